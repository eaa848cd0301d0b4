// Is draining the outbox linear in time and flat in memory? Run with `npx tsx e2e/bench/outbox.ts`.
// A full outbox is drained in Chromium. At each fifth of the way the server holds a write while the worker's heap
// is measured and a plain `fetch` loop is timed, which is the peer.
import { chromium, type Browser } from '@playwright/test';
import { cpus } from 'node:os';
import type { Client } from '../../client/index.js';
import { findChromium, QUIET_FLAGS } from '../support/chromium.js';
import { HOLD, ScriptedServer, type Received } from '../support/server.js';

declare const http: Client;

const WRITES = 10_000;
const PARTS = 5;
const PEER_WRITES = 300;
const BODY = 'x'.repeat(1024);

/** Gives a function that collects the service worker's garbage, and resolves to the bytes that remain. */
async function heapGauge(browser: Browser): Promise<() => Promise<number>> {
  const session = await browser.newBrowserCDPSession();
  const { targetInfos } = await session.send('Target.getTargets');
  const targetId = targetInfos.find(({ type }) => type === 'service_worker')?.targetId ?? '';
  const { sessionId } = await session.send('Target.attachToTarget', { targetId });
  const ask = async (method: string): Promise<{ usedSize: number; backingStorageSize: number }> => {
    const answer = new Promise<string>((resolve) =>
      session.once('Target.receivedMessageFromTarget', ({ message }) => resolve(message)),
    );
    await session.send('Target.sendMessageToTarget', {
      sessionId,
      message: JSON.stringify({ id: 1, method }),
    });
    return JSON.parse(await answer).result;
  };
  return async () => {
    await ask('HeapProfiler.collectGarbage');
    const { usedSize, backingStorageSize } = await ask('Runtime.getHeapUsage');
    return usedSize + backingStorageSize;
  };
}

const server = await new ScriptedServer().start();
server.keepAlive = true;
server.worker('serve({ timeouts: { headers: false } })');
server.on('/peer', 'done');
let count = 0;
let onHeld = (_request: Received): void => {};
const nextHeld = (): Promise<Received> => new Promise((resolve) => (onHeld = resolve));
server.on('/w', (request) => {
  const index = Number.parseInt(String(request.body), 10);
  if (index !== count++) throw new Error(`Write ${index} came in place of ${count - 1}.`);
  if (count > 1 && count % (WRITES / PARTS) !== 0) return 'done';
  onHeld(request);
  return HOLD;
});

// A persistent profile keeps IndexedDB on disk. Its folder is temporary.
const context = await chromium.launchPersistentContext('', {
  executablePath: findChromium(),
  args: QUIET_FLAGS,
});
try {
  const browser = context.browser();
  if (!browser) throw new Error('The browser cannot be inspected.');
  const page = await context.newPage();
  await page.goto(server.origin);
  await page.evaluate('(window.http = createClient()).ready()');
  const heap = await heapGauge(browser);
  const [worker] = context.serviceWorkers();
  if (!worker) throw new Error('There is no service worker.');

  const first = nextHeld();
  const startedAt = performance.now();
  await page.evaluate(
    async ({ length, body }) => {
      await Promise.all(
        Array.from({ length }, (_, index) =>
          http
            .post('/w')
            .body(index + body)
            .enqueue(),
        ),
      );
    },
    { length: WRITES, body: BODY },
  );
  console.log(`Chromium ${browser.version()}, ${cpus().length} x ${cpus()[0]?.model}`);
  console.log(`${WRITES} writes of 1 KiB stored in ${(performance.now() - startedAt).toFixed(0)} ms`);
  let held = await first;
  console.log(`before the drain: heap ${((await heap()) / 2 ** 20).toFixed(2)} MiB`);

  for (let part = 1; part <= PARTS; part++) {
    const next = nextHeld();
    const from = performance.now();
    held.reply('done');
    held = await next;
    const each = (performance.now() - from) / (WRITES / PARTS);
    const bytes = await heap();
    const peer = await worker.evaluate(
      async ({ length, body }) => {
        const start = performance.now();
        for (let done = 0; done < length; done++)
          await (await fetch('/peer', { method: 'POST', body })).text();
        return (performance.now() - start) / length;
      },
      { length: PEER_WRITES, body: BODY },
    );
    console.log(
      `to write ${count}: ${each.toFixed(1)} ms each, fetch ${peer.toFixed(1)} ms, ` +
        `${(each / peer).toFixed(1)}x, heap ${(bytes / 2 ** 20).toFixed(2)} MiB`,
    );
  }
} finally {
  await context.close();
  await server.stop();
}
