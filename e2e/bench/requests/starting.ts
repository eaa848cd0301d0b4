// From a navigation to the first data, in a small Vite app: on a first visit beside plain fetch, and on a later one,
// with the worker stopped, beside Workbox.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { build } from 'vite';
import { wayhouse } from '../../../sw/vite/index.js';
import { bundle, ROOT } from '../../support/bundle.js';
import type { ScriptedReply, ScriptedServer } from '../../support/server.js';
import { bytesOf } from '../../transfers/files.js';
import type { Browser } from './devtools.js';
import type { Bench } from './part.js';
import { median, rotated, Samples, spread, table } from './samples.js';
import { startRemoteServer } from './slow-network.js';

/** Stands for the app's own code, and is 100 kB gzipped. */
const FILLER = `self.filler = '${bytesOf('app', 100_000).toString('base64')}';`;
const SHOW = 'self.shownAt = data.then(({ text }) => text.length && performance.now());';
const FETCH = `const data = fetch('/data').then((response) => response.json());`;
const CLIENT = `import { createClient } from 'wayhouse';
  const http = createClient();
  const data = http.get('/data').cache('READ_CACHE_FAILED_REQUEST_NETWORK').toJson();
  self.settle = () => http.idle();`;
const SERVE = `import { serve } from 'wayhouse/sw'; serve();`;
const SLOW_INSTALL = `${SERVE}
  addEventListener('install', (event) => event.waitUntil(new Promise((resolve) => setTimeout(resolve, 8000))));`;
const WORKBOX_PAGE = `${FETCH}
  self.settle = async () => {
    const isControlled = new Promise((resolve) => (navigator.serviceWorker.oncontrollerchange = resolve));
    await navigator.serviceWorker.register('/sw.js');
    await isControlled;
    await fetch('/data');
    while (!(await caches.match('/data')));
  };`;
const WORKBOX_WORKER = `
  import { clientsClaim } from 'workbox-core';
  import { ExpirationPlugin } from 'workbox-expiration';
  import { registerRoute } from 'workbox-routing';
  import { CacheFirst } from 'workbox-strategies';
  clientsClaim();
  registerRoute('/data', new CacheFirst({ cacheName: 'data', plugins: [new ExpirationPlugin({ maxEntries: 1000 })] }));`;

const FIRST = 'A first visit';
const INSTALLING = 'A first visit, beside an install of 8 s';
const LATER = 'A later visit, with the worker stopped';
const WITH_SHELL = 'With the shell';
const LATER_NEARBY = 'The same on loopback';

/** An app's files by their paths. */
type Site = Map<string, string | Uint8Array>;

/** With a `worker`, the app is built with the plug-in. */
async function buildSite(page: string, worker?: string, shell = false): Promise<Site> {
  const root = mkdtempSync(join(tmpdir(), 'wayhouse-starting-'));
  try {
    const html =
      '<!doctype html><link rel="icon" href="data:,"><script type="module" src="/main.js"></script>';
    writeFileSync(join(root, 'index.html'), html);
    writeFileSync(join(root, 'main.js'), [page, SHOW, FILLER].join('\n'));
    writeFileSync(join(root, 'worker.js'), worker ?? '');
    const result = await build({
      root,
      configFile: false,
      logLevel: 'error',
      plugins: worker ? [wayhouse({ entry: 'worker.js', shell })] : [],
      resolve: { alias: { 'wayhouse/sw': `${ROOT}sw/index.ts`, wayhouse: `${ROOT}client/index.ts` } },
      build: { write: false },
    });
    if (!('output' in result)) throw new Error('The build gave no files');
    return new Map(
      result.output.map((file) => [
        `/${file.fileName.replace('index.html', '')}`,
        file.type === 'chunk' ? file.code : file.source,
      ]),
    );
  } finally {
    rmSync(root, { recursive: true });
  }
}

/** As a static host does: gzipped, with the hashed files cached for good and the others checked each time. */
function deploy(server: ScriptedServer, site: Site): void {
  server.on('/data', { json: { text: 'x'.repeat(1000) }, headers: { 'cache-control': 'no-store' } });
  for (const [path, content] of site) {
    const headers = {
      'content-type': path === '/' ? 'text/html' : 'text/javascript',
      'content-encoding': 'gzip',
      'cache-control': path.startsWith('/assets/') ? 'max-age=31536000, immutable' : 'no-cache',
      etag: '"1"',
    };
    const reply: ScriptedReply = { headers, body: gzipSync(content) };
    server.on(path, async (request) => {
      // Node's HTTP/2 ends a reply a tick after its body, so a small file would end only behind a large one.
      if (content.length > 10_000) await sleep(1);
      return request.headers['if-none-match'] ? { status: 304, headers } : reply;
    });
  }
}

/** The milliseconds from the navigation's start until the app has its data. */
async function visit(browser: Browser, origin: string, isKept = false): Promise<number> {
  const tab = await browser.open(`${origin}/`);
  const ms = await tab.evaluate<number>('shownAt');
  if (isKept) await tab.evaluate('settle().then(() => navigator.serviceWorker.ready).then(() => {})');
  await tab.close();
  // The browser is left to finish with the tab, which would slow the next one.
  await sleep(150);
  return ms;
}

async function firstVisits({ browser, rounds }: Bench, samples: Samples, ours: Site): Promise<void> {
  const runs = [
    { rows: [FIRST], side: 'Wayhouse', site: ours },
    { rows: [INSTALLING], side: 'Wayhouse', site: await buildSite(CLIENT, SLOW_INSTALL) },
    { rows: [FIRST, INSTALLING], side: 'fetch', site: await buildSite(FETCH) },
  ];
  for (let round = 0; round <= rounds; round++) {
    for (const { rows, side, site } of rotated(runs, round)) {
      const remote = await startRemoteServer();
      deploy(remote.server, site);
      const ms = await visit(browser, remote.origin).finally(() => remote.close());
      for (const row of round > 0 ? rows : []) samples.add(row, side, ms);
    }
  }
}

async function laterVisits({ browser, rounds }: Bench, samples: Samples, ours: Site): Promise<void> {
  const workbox = (await buildSite(WORKBOX_PAGE)).set('/sw.js', bundle(WORKBOX_WORKER, { minify: true }));
  const sides = [
    { side: 'Wayhouse', site: ours, remote: await startRemoteServer() },
    { side: WITH_SHELL, site: await buildSite(CLIENT, SERVE, true), remote: await startRemoteServer() },
    { side: 'Workbox', site: workbox, remote: await startRemoteServer() },
  ];
  const control = await browser.open('about:blank');
  try {
    for (const { site, remote } of sides) deploy(remote.server, site);
    for (const row of [LATER, LATER_NEARBY]) {
      // The first visit installs and stores, and the second fills the browser's cache of compiled code.
      for (let round = -1; round <= rounds; round++) {
        for (const { side, remote } of rotated(sides, round + 1)) {
          await control.stopWorkers();
          remote.server.requests.length = 0;
          const ms = await visit(browser, row === LATER ? remote.origin : remote.server.origin, round < 0);
          if (round >= 0 && remote.server.seen('/data').length > 0)
            throw new Error(`${side} had stored nothing`);
          if (round > 0) samples.add(row, side, ms);
        }
      }
    }
  } finally {
    await Promise.all(sides.map(({ remote }) => remote.close()));
  }
}

export async function compareStarts(bench: Bench): Promise<void> {
  const samples = new Samples();
  const ours = await buildSite(CLIENT, SERVE);
  await firstVisits(bench, samples, ours);
  await laterVisits(bench, samples, ours);
  const targets = [
    [FIRST, 'Wayhouse', 'fetch', 1.15],
    [INSTALLING, 'Wayhouse', 'fetch', 1.15],
    [LATER, 'Wayhouse', 'Workbox', 1],
    [LATER, WITH_SHELL, 'Workbox', 1],
    [LATER_NEARBY, 'Wayhouse', 'Workbox', 1],
  ] as const;
  const verdicts = targets.map(([row, side, peer, target]) => {
    const ratios = samples.ratios(row, side, peer);
    const verdict = median(ratios) <= target ? 'met' : 'missed';
    return [`${row} (${side})`, `at most ${target}× ${peer}`, spread(ratios), verdict];
  });
  console.log(`From the navigation's start to the first data.\n\n${samples.toString()}\n`);
  console.log(`${table(["Time against the peer's", 'Target', 'Measured', ''], verdicts)}\n`);
}
