import { chromium } from '@playwright/test';
import { expect, HOLD, killWorker, RESET, test } from '../support/fixtures.js';
import { bodies, flush, listed, NO_SYNC, patient, result, sentHeader, write } from './steps.js';

const TRIGGERS = {
  'a new client': (page) => page.evaluate(() => void createClient()),
  'coming online': async (page) => {
    await page.context().setOffline(true);
    await page.waitForFunction(() => !navigator.onLine);
    await page.context().setOffline(false);
  },
  // A headless tab is never hidden, so it never becomes visible by itself.
  'becoming visible': (page) => page.evaluate(() => document.dispatchEvent(new Event('visibilitychange'))),
  'a successful request': (page) => page.evaluate(() => http.get('/ok').toText()),
  'a delivery in another queue': (page) => write(page, 'B', { queue: 'other' }, '/ok'),
  flush,
  retry: (page, id) => page.evaluate((given) => http.outbox.retry(given), id),
};

for (const [name, trigger] of Object.entries(TRIGGERS)) {
  test(`${name} cuts a backoff short`, async ({ open, server }) => {
    server.on('/w', RESET, 'done');
    server.on('/ok', 'ok');
    const page = await open({ worker: NO_SYNC + patient() });
    const id = await write(page, 'A');
    await listed(page, 'queued 1');
    await page.evaluate(() => failure(http.get('/missing').toText()));
    await listed(page, 'queued 1');
    await trigger(page, id);
    expect(await result(page, id)).toBe('done');
  });
}

test('an online event that comes before the network works still sends the write', async ({
  open,
  server,
}) => {
  server.on('/w', RESET, RESET, 'done');
  const page = await open({ worker: NO_SYNC + patient() });
  const id = await write(page, 'A');
  await listed(page, 'queued 1');
  await page.evaluate(() => dispatchEvent(new Event('online')));
  expect(await result(page, id)).toBe('done');
});

test('the timer sends after the worker was killed, with no online event and navigator.onLine false', async ({
  open,
  server,
  context,
}) => {
  const offline = `Object.defineProperty(Object.getPrototypeOf(navigator), 'onLine', { get: () => false });`;
  await context.addInitScript(offline);
  const page = await open({
    worker: `${NO_SYNC}${offline} serve({ outbox: { delay: 700, maxDelay: 700 } })`,
  });
  server.on('/w', 'done');
  await server.stop();
  await write(page, 'A');
  await expect
    .poll(() => page.evaluate(async () => (await http.outbox.list())[0].attempts))
    .toBeGreaterThan(0);
  await killWorker(page);
  await server.start();
  expect(String((await server.arrival('/w')).body)).toBe('A');
});

test('a tab keeps the timer for an attempt that another tab began before it closed', async ({
  open,
  server,
}) => {
  server.on('/w', { status: 401 }, HOLD, 'done');
  const [one, two] = [await open({ worker: `${NO_SYNC} serve({ outbox: { delay: 50 } })` }), await open()];
  await write(one, 'A');
  await listed(one, 'unauthorized 1');
  await two.evaluate(() => void http.outbox.flush());
  const held = await server.arrival('/w', 2);
  await two.close();
  held.reply({ status: 503 });
  await listed(one);
});

test('Retry-After sets the next attempt, which only a flush brings forward', async ({ open, server }) => {
  const busy = (seconds) => ({ status: 429, headers: { 'retry-after': seconds } });
  server.on('/w', busy(7200), busy(1), 'done');
  server.on('/ok', 'ok');
  const page = await open({ worker: NO_SYNC + patient() });
  const id = await write(page, 'A');
  await listed(page, 'queued 1');
  const [{ nextAttemptAt, createdAt }] = await page.evaluate(() => http.outbox.list());
  expect(nextAttemptAt - createdAt).toBeGreaterThanOrEqual(7_200_000);
  for (const name of ['a new client', 'becoming visible', 'a successful request']) await TRIGGERS[name](page);
  await result(page, await write(page, 'B', { queue: 'other' }, '/ok'));
  expect(bodies(server)).toEqual(['A']);
  await flush(page);
  expect(await result(page, id)).toBe('done');
});

test('a sync event delivers with every page closed', async ({ open, server, context }) => {
  server.on('/w', RESET, 'done');
  const page = await open({ worker: patient() });
  const ids = [await write(page, 'A'), await write(page, 'B')];
  await listed(page, 'queued 1', 'queued 0');
  const [tag] = await page.evaluate(async () => (await navigator.serviceWorker.ready).sync.getTags());
  expect(tag).toBe('wayhouse-outbox');

  const session = await context.newCDPSession(await context.newPage());
  const announced = new Promise((resolve) =>
    session.on(
      'ServiceWorker.workerRegistrationUpdated',
      ({ registrations: [first] }) => first && resolve(first),
    ),
  );
  await session.send('ServiceWorker.enable');
  const { registrationId } = await announced;
  await page.close();
  await session.send('ServiceWorker.stopAllWorkers');
  await session.send('ServiceWorker.dispatchSyncEvent', {
    origin: server.origin,
    registrationId,
    tag,
    lastChance: false,
  });
  await server.arrival('/w', 3);
  expect(sentHeader(server, 'idempotency-key')).toEqual([ids[0], ...ids]);
});

test('writes outlive the browser, and go when the app is next opened', async ({
  open,
  server,
  launchOptions,
}, info) => {
  const launch = () => chromium.launchPersistentContext(info.outputPath('profile'), launchOptions);
  server.on('/w', RESET);
  const first = await launch();
  const before = await open({ page: first.pages()[0], worker: NO_SYNC + patient() });
  await before.evaluate(() => http.identity.set('alice', null, { headers: { authorization: 'alice' } }));
  const ids = [await write(before, 'A'), await write(before, 'B')];
  await listed(before, 'queued 1', 'queued 0');
  await first.close();

  server.on('/w', ({ headers, body }) => `${headers.authorization} ${body}`);
  const second = await launch();
  const page = await open({ page: second.pages()[0] });
  expect([await result(page, ids[0]), await result(page, ids[1])]).toEqual(['alice A', 'alice B']);
  await second.close();
});
