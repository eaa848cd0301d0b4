// The memory and speed of streams and downloads. Run with `npm run bench:transfers`, on Linux.
// `-- memory` or `-- speed` runs one half.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { cpus } from 'node:os';
import { pipeline, Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { bundle } from '../support/bundle.js';
import { findChromium } from '../support/chromium.js';
import { ScriptedServer, type Script } from '../support/server.js';
import { median } from './requests/samples.js';
import { withBrowser, type Browser } from './transfers-browser.js';

const MIB = 2 ** 20;
const LINE = `${'x'.repeat(63)}\n`;
const SPEED_ROUNDS = 7;
/** The slow reader's rest for each MiB, in milliseconds. */
const PAUSE = 15;

const [, , only] = process.argv;
if (only !== undefined && only !== 'memory' && only !== 'speed')
  throw new Error('Give "memory", "speed" or nothing');
const chromium = findChromium() ?? fail('No Chromium was found. Set CHROMIUM_PATH');
const server = await new ScriptedServer().start();

function fail(message: string): never {
  throw new Error(message);
}

/** Sends the block as many times as `?mib=` says, with `Cache-Control` as `?cache=` says. */
function repeating(block: Buffer): Script {
  return ({ url, response }) => {
    const query = new URL(url, server.origin).searchParams;
    const mib = Number(query.get('mib'));
    if (query.has('cache')) response.setHeader('cache-control', query.getAll('cache'));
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

/** Chromium itself reads far ahead of a script, unless the reply says `no-store`. */
async function reportMemory(title: string, workload: string, pause?: number): Promise<void> {
  const noStore = Math.round(await addedMemory(workload, '&cache=no-store', pause));
  const other = Math.round(await addedMemory(workload, '', pause));
  console.log(`${title}: adds ${noStore} MiB for a no-store reply, ${other} MiB for another`);
}

/** Ours and the peer take turns in one browser, after a round that warms both up. */
function reportSpeed(ours: string, peer: string, path: string, mib: number, expected: number): Promise<void> {
  return withBrowser(chromium, server, async (browser) => {
    const speed = async (workload: string): Promise<number> =>
      mib / (await run(browser, `${workload}('${path}?mib=${mib}')`, expected));
    const rounds: [number, number][] = [];
    for (let round = 0; round <= SPEED_ROUNDS; round++) rounds.push([await speed(ours), await speed(peer)]);
    rounds.shift();
    const [a, b] = [median(rounds.map(([own]) => own)), median(rounds.map(([, other]) => other))];
    console.log(
      `${mib} MiB: ${ours} ${a.toFixed(0)} MiB/s, ${peer} ${b.toFixed(0)} MiB/s, ${(a / b).toFixed(2)}x`,
    );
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
