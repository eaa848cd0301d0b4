import { expect, HOLD, test } from '../support/fixtures.js';

const LOCAL = `interceptors: [(chain) => (chain.request.url.includes('/local') ? new Response('L') : chain.proceed(chain.request))]`;

test('calls of one tick travel as one message, and a slow one holds back no other', async ({
  open,
  server,
}) => {
  server.on('/slow', HOLD);
  const page = await open({ worker: `serve({ ${LOCAL} })` });
  const batches = await page.evaluate(async () => {
    await http.idle();
    const batches = [];
    const post = Reflect.get(MessagePort.prototype, 'postMessage');
    MessagePort.prototype.postMessage = function (message, ...rest) {
      batches.push(message.argumentList[0].value.filter(({ type }) => type === 'start').length);
      return post.call(this, message, ...rest);
    };
    http.get('/slow').toText().start();
    await Promise.all(Array.from({ length: 50 }, () => http.get('/local').toText().start()));
    return batches.filter(Boolean);
  });
  expect(batches).toEqual([51]);
});

test('with no listener, no event is sent', async ({ open, server, context }) => {
  server.on('/a', 'A');
  const page = await open();
  const worker = context.serviceWorkers()[0];
  await worker.evaluate(() => {
    self.events = 0;
    for (const { prototype } of [MessagePort, BroadcastChannel]) {
      const post = prototype.postMessage;
      prototype.postMessage = function (message, ...rest) {
        if (JSON.stringify(message).includes('"callId"')) self.events++;
        return post.call(this, message, ...rest);
      };
    }
  });
  await page.evaluate(() => http.get('/a').toText());
  expect(await worker.evaluate(() => self.events)).toBe(0);
  await page.evaluate(() => (http.onEvent(() => {}), http.get('/a').toText()));
  expect(await worker.evaluate(() => self.events)).toBeGreaterThan(0);
});

// Counts, on either side, what a leak would keep: entries of every live Map and Set, listeners on a signal, and ports.
const CENSUS = `
  const tables = [];
  for (const name of ['Map', 'Set']) {
    self[name] = class extends self[name] { constructor(...given) { super(...given); tables.push(new WeakRef(this)); } };
  }
  let ports = 0;
  self.MessageChannel = class extends MessageChannel { constructor() { super(); ports++; } };
  self.census = async () => {
    await gc({ type: 'major', execution: 'async' });
    const live = tables.map((table) => table.deref()).filter(Boolean);
    return { tables: live.length, entries: live.reduce((sum, table) => sum + table.size, 0), ports };
  };`;

test('10,000 calls with progress and aborts leave tables, listeners and ports where they began', async ({
  open,
  server,
  context,
  page,
}) => {
  test.slow();
  server.keepAlive = true;
  server.on('/a', 'A');
  server.worker(`serve({ ${LOCAL} })`);
  server.files.set('/sw.js', `{${CENSUS}}${server.files.get('/sw.js')}`);
  await page.addInitScript(CENSUS);
  await open({ page });
  const run = (count) =>
    page.evaluate(async (total) => {
      if (!window.shared) {
        const { signal } = (window.shared = new AbortController());
        window.listeners = 0;
        for (const [name, step] of [
          ['addEventListener', 1],
          ['removeEventListener', -1],
        ]) {
          signal[name] = (...given) => (
            (window.listeners += step),
            EventTarget.prototype[name].apply(signal, given)
          );
        }
      }
      const tally = { A: 0, L: 0, AbortError: 0 };
      for (let done = 0; done < total; done += 100) {
        const calls = Array.from({ length: 100 }, (_, index) =>
          http
            .get(index % 25 === 0 ? '/a' : '/local')
            .signal(shared.signal)
            .onProgress(() => {})
            .toText()
            .timeout(60_000)
            .start(),
        );
        for (const call of calls.slice(0, 10)) call.cancel();
        setTimeout(() => calls.slice(10, 40).forEach((call) => call.cancel()));
        for (const call of calls) tally[await call.catch(({ name }) => name)]++;
      }
      await http.idle();
      return tally;
    }, count);
  const count = async () => [
    await page.evaluate(async () => ({ ...(await census()), listeners })),
    await context.serviceWorkers()[0].evaluate(() => census()),
  ];
  await run(100);
  const before = await count();
  const tally = await run(10_000);
  expect(tally.A + tally.L + tally.AbortError).toBe(10_000);
  expect(Math.min(tally.A, tally.L, tally.AbortError)).toBeGreaterThan(100);
  const growth = async () =>
    (await count()).flatMap((side, index) =>
      Object.keys(side)
        .filter((name) => side[name] > before[index][name])
        .map((name) => [index, name, side[name], before[index][name]]),
    );
  await expect.poll(growth).toEqual([]);
  expect(before[0].listeners).toBe(0);
});
