// The memory and speed of streams and downloads. Run with `npm run bench:transfers`, on Linux.
// `-- memory` or `-- speed` runs one half. ROUNDS sets the rounds for memory, and ONLY picks a kind of reply.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { cpus } from 'node:os';
import { pipeline, Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { bundle } from '../support/bundle.js';
import { findChromium } from '../support/chromium.js';
import { ScriptedServer, type Script } from '../support/server.js';
import { Samples, spread } from './requests/samples.js';
import { withBrowser, type Browser } from './transfers-browser.js';

const MIB = 2 ** 20;
const LINE = `${'x'.repeat(63)}\n`;
const SPEED_ROUNDS = 7;
const MEMORY_ROUNDS = Number(process.env.ROUNDS ?? 3);
/** The slow reader's rest for each MiB, in milliseconds. */
const PAUSE = 15;

const [, , only] = process.argv;
if (only !== undefined && only !== 'memory' && only !== 'speed')
  throw new Error('Give "memory", "speed" or nothing');
const chromium = findChromium() ?? fail('No Chromium was found. Set CHROMIUM_PATH');
const server = await new ScriptedServer().start();
server.keepAlive = true;

function fail(message: string): never {
  throw new Error(message);
}

/** The kinds of reply, which differ in how far the browser can be kept from reading ahead. */
const KINDS: Record<string, Record<string, string>> = {
  'a file with ranges': { 'accept-ranges': 'bytes' },
  'no-store': { 'cache-control': 'no-store' },
  neither: {},
};

const kinds = Object.keys(KINDS).filter((name) => name.includes(process.env.ONLY ?? ''));

/** Sends the block as many times as `?mib=` says, as the kind of reply that `?kind=` names. */
function repeating(block: Buffer): Script {
  return ({ url, headers, response }) => {
    const query = new URL(url, server.origin).searchParams;
    const size = Number(query.get('mib')) * MIB;
    const extra = KINDS[query.get('kind') ?? ''];
    const range = extra?.['accept-ranges'] ? /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? '') : null;
    const [start, end] = range ? [Number(range[1]), Number(range[2]) + 1] : [0, size];
    response.writeHead(range ? 206 : 200, {
      ...extra,
      ...(range && { 'content-range': `bytes ${start}-${end - 1}/${size}` }),
      'content-length': end - start,
      'content-type': 'text/plain',
      etag: '"1"',
    });
    function* parts(): Generator<Buffer> {
      for (let at = start; at < end; at += MIB - (at % MIB))
        yield block.subarray(at % MIB, (at % MIB) + end - at);
    }
    // A reply that breaks off shows in the page's count.
    pipeline(Readable.from(parts()), response, () => {});
  };
}

async function run(browser: Browser, code: string, expected: number): Promise<number> {
  const start = performance.now();
  const got = await browser.evaluate(code);
  if (got !== expected) fail(`${code} gave ${got}, not ${expected}`);
  return (performance.now() - start) / 1000;
}

/** The peak over 1 GiB, less the level at rest after 1 MiB has gone the same way. */
function addedMemory(workload: string, query: string, pause = 0): Promise<number> {
  return withBrowser(chromium, server, async (browser) => {
    await run(browser, `${workload}('/bytes?mib=1')`, MIB);
    await sleep(5000);
    const before = browser.memory();
    let peak = before;
    const sampler = setInterval(() => (peak = Math.max(peak, browser.memory())), 100);
    await run(browser, `${workload}('/bytes?mib=1024${query}', ${pause})`, 1024 * MIB).finally(() =>
      clearInterval(sampler),
    );
    return (peak - before) / MIB;
  });
}

async function reportMemory(title: string, workload: string, pause?: number): Promise<void> {
  for (const kind of kinds) {
    const runs: number[] = [];
    for (let round = 0; round < MEMORY_ROUNDS; round++)
      runs.push(await addedMemory(workload, `&kind=${kind}`, pause));
    console.log(`${title}, ${kind}: adds ${spread(runs)} MiB`);
  }
}

/** Ours and the peer take turns in one browser, after a round that warms both up. */
function reportSpeed(ours: string, peer: string, path: string, mib: number, expected: number): Promise<void> {
  return withBrowser(chromium, server, async (browser) => {
    const samples = new Samples();
    for (let round = 0; round <= SPEED_ROUNDS; round++) {
      for (const kind of kinds) {
        for (const workload of [ours, peer]) {
          const seconds = await run(browser, `${workload}('${path}?mib=${mib}&kind=${kind}')`, expected);
          if (round > 0) samples.add(kind, workload, mib / seconds);
        }
      }
    }
    console.log(samples.toString(`MiB/s over ${mib} MiB`));
    for (const kind of kinds) console.log(`${ours}, ${kind}: ${spread(samples.ratios(kind, ours, peer))}×`);
  });
}

server.files.set(
  '/workloads.js',
  bundle(
    `import { workloads } from './e2e/bench/transfers-workloads.js'; Object.assign(globalThis, workloads);`,
  ),
);
server.on('/bytes', repeating(randomBytes(MIB)));
server.on('/lines', repeating(Buffer.alloc(MIB, LINE)));
const version = execFileSync(chromium, ['--version'], { encoding: 'utf8', stdio: 'pipe' }).trim();
console.log(`${version}, ${cpus().length} x ${cpus()[0]?.model}`);
try {
  if (only !== 'memory') {
    await reportSpeed('toStream', 'ownFetch', '/bytes', 512, 512 * MIB);
    await reportSpeed('toLines', 'ownLines', '/lines', 16, (16 * MIB) / LINE.length);
  }
  if (only !== 'speed') {
    await reportMemory('1 GiB by toDownload', 'toDownload');
    await reportMemory('1 GiB by toStream, slow reader', 'toStream', PAUSE);
    await reportMemory("1 GiB by the page's own fetch, slow reader", 'ownFetch', PAUSE);
  }
} finally {
  await server.stop();
}
