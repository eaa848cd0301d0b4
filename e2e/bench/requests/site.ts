import { bundle } from '../../support/bundle.js';
import { ScriptedServer } from '../../support/server.js';
import type { Browser, Tab } from './devtools.js';
import type { Batch, SideName } from './sides.js';

const WORKBOX = `
  import { clientsClaim } from 'workbox-core';
  import { ExpirationPlugin } from 'workbox-expiration';
  import { registerRoute } from 'workbox-routing';
  import { CacheFirst, NetworkFirst } from 'workbox-strategies';
  skipWaiting();
  clientsClaim();
  const pending = new Set();
  for (const [cacheName, Strategy] of [['hit', CacheFirst], ['network-first', NetworkFirst]]) {
    const strategy = new Strategy({ cacheName, plugins: [new ExpirationPlugin({ maxEntries: 5000, maxAgeSeconds: 86400 })] });
    registerRoute(({ url }) => url.pathname.startsWith('/' + cacheName + '/'), (options) => {
      const [response, done] = strategy.handleAll(options);
      pending.add(done);
      done.finally(() => pending.delete(done));
      return response;
    });
  }
  registerRoute(({ url }) => url.pathname === '/settle', () => Promise.all(pending).then(() => new Response()));`;

/** Comlink and idb with none of our features, which shows what a trip to a worker allows. */
const PROBE = `
  import { expose } from 'comlink';
  import { openDB } from 'idb';
  const opening = openDB('probe', 1, { upgrade: (db) => void db.createObjectStore('bodies') });
  const memory = new Map();
  const load = async (url) => (await fetch(url)).arrayBuffer();
  async function get(url, isCached) {
    if (!isCached) return load(url);
    const db = await opening;
    let body = memory.get(url) ?? (await db.get('bodies', url));
    if (!body) await db.put('bodies', (body = await load(url)), url);
    if (body.byteLength < 2 ** 20) memory.set(url, body);
    return body;
  }
  addEventListener('message', ({ ports }) => expose(get, ports[0]));`;

const WORKERS: Partial<Record<SideName, string>> = { Workbox: WORKBOX, 'Bare probe': PROBE };

const itemsBySize = new Map<number, string>();

/** About `size` bytes of JSON, in items of 64. */
function documentOf(size: number, id: number): string {
  const item = (index: number): string =>
    JSON.stringify({ n: 1e6 + index, done: true, title: String(index * 7919).padEnd(27, ' note') });
  const items =
    itemsBySize.get(size) ?? Array.from({ length: size / 64 - 1 }, (_, index) => item(index)).join();
  itemsBySize.set(size, items);
  return `{"id":${id},"items":[${items}]}`;
}

/** One library, on an origin of its own. */
export interface Site {
  name: SideName;
  tab: Tab;
  /** The milliseconds from setting up to the first value. */
  firstCall: number;
  /** The milliseconds for the batch. With `isHit`, it fails if the server was asked. */
  time(batch: Batch, isHit?: boolean): Promise<number>;
  close(): Promise<void>;
}

export async function openSite(browser: Browser, name: SideName, serveOptions: object = {}): Promise<Site> {
  const server = await new ScriptedServer().start();
  server.keepAlive = true;
  const worker =
    WORKERS[name] ?? `import { serve } from './sw/index.js'; serve(${JSON.stringify(serveOptions)});`;
  server.files.set('/sw.js', bundle(worker, { minify: true }));
  server.files.set(
    '/wayhouse.js',
    bundle(`import * as bench from './e2e/bench/requests/sides.js'; self.bench = bench;`, { minify: true }),
  );
  server.on('*', ({ path, url }) => {
    const [size = 0, id = 0] = path.split('/').slice(2).map(Number);
    const cacheControl = url.endsWith('?max-age') && path.startsWith('/hit') ? 'max-age=86400' : 'no-store';
    return {
      body: documentOf(size, id),
      headers: { 'content-type': 'application/json', 'cache-control': cacheControl },
    };
  });
  const tab = await browser.open(`${server.origin}/`);
  return {
    name,
    tab,
    firstCall: await tab.evaluate<number>(`bench.start(${JSON.stringify(name)})`),
    async time(batch, isHit = false) {
      server.requests.length = 0;
      const ms = await tab.evaluate<number>(`bench.time(${JSON.stringify(batch)})`);
      await tab.evaluate('bench.settle()');
      const expected = isHit ? 0 : batch.count;
      if (server.requests.length !== expected)
        throw new Error(`${name} made ${server.requests.length} requests, not ${expected}`);
      return ms;
    },
    close: () => tab.close().then(() => server.stop()),
  };
}
