// The memory and speed of streams and downloads. Run with `npm run bench:transfers`, on Linux.
// `-- memory` or `-- speed` runs one half. ROUNDS sets the rounds for memory.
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
/** Memory is measured at two sizes, in MiB, to show whether it grows with the file. */
const MEMORY_SIZES = [1024, 2048];

const [, , only] = process.argv;
if (only !== undefined && only !== 'memory' && only !== 'speed')
  throw new Error('Give "memory", "speed" or nothing');
const chromium = findChromium() ?? fail('No Chromium was found. Set CHROMIUM_PATH');
const server = await new ScriptedServer().start();
server.keepAlive = true;

function fail(message: string): never {
  throw new Error(message);
}

/** Sends the block as many times as `?mib=` says. */
function repeating(block: Buffer): Script {
  return ({ url, response }) => {
    const mib = Number(new URL(url, server.origin).searchParams.get('mib'));
    response.writeHead(200, { 'content-length': mib * MIB, 'content-type': 'text/plain', etag: '"1"' });
    // A reply that breaks off shows in the page's count.
    pipeline(Readable.from(Array.from({ length: mib }, () => block)), response, () => {});
  };
}

async function run(browser: Browser, code: string, expected: number): Promise<number> {
  const start = performance.now();
  const got = await browser.evaluate(code);
  if (got !== expected) fail(`${code} gave ${got}, not ${expected}`);
  return (performance.now() - start) / 1000;
}

/** The peak over the transfer, less the level at rest after 1 MiB has gone the same way. */
function addedMemory(workload: string, mib: number): Promise<number> {
  return withBrowser(chromium, server, async (browser) => {
    await run(browser, `${workload}('/bytes?mib=1')`, MIB);
    await sleep(5000);
    const before = browser.memory();
    let peak = before;
    const sampler = setInterval(() => (peak = Math.max(peak, browser.memory())), 100);
    await run(browser, `${workload}('/bytes?mib=${mib}', ${PAUSE})`, mib * MIB).finally(() =>
      clearInterval(sampler),
    );
    return (peak - before) / MIB;
  });
}

async function reportMemory(): Promise<void> {
  const samples = new Samples();
  for (let round = 0; round < MEMORY_ROUNDS; round++) {
    for (const mib of MEMORY_SIZES) {
      for (const workload of ['toDownload', 'toStream', 'ownFetch'])
        samples.add(`${mib} MiB`, workload, await addedMemory(workload, mib));
    }
  }
  console.log(samples.toString('MiB added'));
}

/** Ours and the peer take turns in one browser, after a round that warms both up. */
function reportSpeed(ours: string, peer: string, path: string, mib: number, expected: number): Promise<void> {
  return withBrowser(chromium, server, async (browser) => {
    const samples = new Samples();
    const row = `${mib} MiB`;
    for (let round = 0; round <= SPEED_ROUNDS; round++) {
      for (const workload of [ours, peer]) {
        const seconds = await run(browser, `${workload}('${path}?mib=${mib}')`, expected);
        if (round > 0) samples.add(row, workload, mib / seconds);
      }
    }
    console.log(`${samples.toString('MiB/s')}\n${ours}: ${spread(samples.ratios(row, ours, peer))}×\n`);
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
  if (only !== 'speed') await reportMemory();
} finally {
  await server.stop();
}
