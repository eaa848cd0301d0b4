import { expect, HOLD, killWorker, RESET, test } from '../support/fixtures.js';
import { bodies, flush, listed, NO_SYNC, patient, result, write } from './steps.js';

const QUICK = 'serve({ outbox: { delay: 1 } })';
const remove = (page) => page.evaluate(async () => (await http.delete('/w').enqueue()).id);

test('a server that takes 11 s for its headers, or within its body, gets the write once', async ({
  open,
  server,
}) => {
  const pause = () => new Promise((resolve) => setTimeout(resolve, 11_000));
  server.on('/w', () => pause().then(() => 'late'));
  server.on('/body', async ({ response }) => {
    response.write('la');
    response.end(await pause().then(() => 'te'));
  });
  const page = await open({ worker: QUICK });
  const ids = [await write(page, 'A'), await write(page, 'B', { queue: 'other' }, '/body')];
  expect([await result(page, ids[0]), await result(page, ids[1])]).toEqual(['late', 'late']);
  expect(server.requests).toHaveLength(2);
});

for (const [where, options] of Object.entries({
  worker: { worker: patient('timeouts: { headers: 50 }') },
  client: { worker: patient(), client: '{ timeouts: { headers: 50 } }' },
})) {
  test(`a time limit that the app set in its ${where} holds`, async ({ open, server }) => {
    server.on('/w', HOLD);
    const page = await open({ ...options, worker: NO_SYNC + options.worker });
    await write(page, 'A');
    await listed(page, 'queued 1');
  });
}

test('a resend that meets a 409 is tried again, and a first attempt that does fails', async ({
  open,
  server,
}) => {
  server.on('/w', RESET, { status: 409 }, { status: 409 }, 'done', { status: 409 });
  const page = await open({ worker: QUICK });
  expect(await result(page, await write(page, 'A'))).toBe('done');
  expect(await result(page, await write(page, 'B'))).toBe('HttpStatusError');
});

test('a DELETE that finds nothing is delivered after a lost reply or a kill, and fails otherwise', async ({
  open,
  server,
}) => {
  const missing = { status: 404, body: 'missing' };
  server.on('/w', RESET, missing, HOLD, missing);
  const page = await open({ worker: QUICK });
  expect(await result(page, await remove(page))).toBe('missing');
  const killed = await remove(page);
  await server.arrival('/w', 3);
  await killWorker(page);
  expect(await result(page, killed)).toBe('missing');
  expect(await result(page, await remove(page))).toBe('HttpStatusError');
});

test('a conflict after an attempt with no network fails at once', async ({ open, server, context }) => {
  server.on('/w', { status: 409 });
  // Playwright's setOffline changes a worker's network and its `onLine` at different moments.
  const offline = `self.isOnline = false;
    Object.defineProperty(navigator, 'onLine', { get: () => isOnline });
    const send = fetch;
    self.fetch = (...all) => (isOnline ? send(...all) : Promise.reject(new TypeError('Failed to fetch')));`;
  const page = await open({ worker: NO_SYNC + offline + patient() });
  const id = await write(page, 'A');
  await listed(page, 'queued 1');
  await context.serviceWorkers()[0].evaluate('isOnline = true');
  await flush(page);
  expect(await result(page, id)).toBe('HttpStatusError');
});

test('classify fails a write that always gets a 500, and the next one goes', async ({ open, server }) => {
  server.on('/w', ({ body }) => (String(body) === 'A' ? { status: 500 } : 'done'));
  const page = await open({
    worker: `serve({ outbox: { delay: 1, holdsQueue: false,
      classify: (response, request, { attempts }) => (response.status === 500 && attempts >= 3 ? 'failed' : undefined) } })`,
  });
  const [a, b] = [await write(page, 'A'), await write(page, 'B')];
  expect([await result(page, a), await result(page, b)]).toEqual(['HttpStatusError', 'done']);
  expect(bodies(server)).toEqual(['A', 'A', 'A', 'B']);
});

test('classify can give any reply any verdict, and a fault in it loses no write', async ({
  open,
  server,
}) => {
  const says = (status, body) => ({ status, body });
  server.on(
    '/w',
    says(400, 'retry'),
    says(200, 'unauthorized'),
    says(200, 'nonsense'),
    says(200, 'failed'),
    says(500, 'delivered'),
  );
  const page = await open({ worker: NO_SYNC + patient('', 'classify: (response) => response.text()') });
  const id = await write(page, 'A');
  await listed(page, 'queued 1');
  for (const state of ['unauthorized 2', 'queued 3', 'failed 4']) {
    await flush(page);
    await listed(page, state);
  }
  await page.evaluate((given) => http.outbox.retry(given), id);
  expect(await result(page, id)).toBe('delivered');
});

test('after a restart, more queues than are read at once are all delivered in order', async ({
  open,
  server,
}) => {
  server.on('/w', { status: 503 });
  const page = await open({ worker: NO_SYNC + patient() });
  await page.evaluate(async () => {
    const add = (index) =>
      http
        .post('/w')
        .body(String(index))
        .enqueue({ queue: String(index % 70) });
    await Promise.all(Array.from({ length: 140 }, (_, index) => add(index)));
  });
  await listed(page, ...Array(70).fill('queued 1'), ...Array(70).fill('queued 0'));
  await killWorker(page);
  server.on('/w', 'done');
  await flush(page);
  const sent = bodies(server).slice(70).map(Number);
  expect(new Set(sent).size).toBe(140);
  expect(sent.filter((index, place) => index >= 70 && sent.indexOf(index - 70) > place)).toEqual([]);
});
