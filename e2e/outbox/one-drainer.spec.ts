import { expect, HOLD, test } from '../support/fixtures.js';
import { bodies, flush, listed, patient, result, sentHeader, write } from './steps.js';

const NO_TIMEOUT = '{ timeouts: { headers: false } }';
const update = async () => {
  await (await navigator.serviceWorker.ready).update();
};

test.describe('with a dedicated worker in each tab', () => {
  test.use({ serviceWorkers: 'block' });

  for (const [name, host] of [
    ['Web Locks', '127.0.0.1'],
    ['no Web Locks', 'insecure.test'],
  ]) {
    test(`one drains at a time, heeds the other tab, and is replaced when it closes: ${name}`, async ({
      open,
      server,
    }) => {
      server.on('/w', HOLD, 'done');
      server.on('/sick', { status: 503 }, 'well');
      const options = { url: `http://${host}:${server.port}/`, client: NO_TIMEOUT };
      const [one, two] = [await open({ ...options, worker: patient() }), await open(options)];
      expect(await one.evaluate(() => 'locks' in navigator)).toBe(name === 'Web Locks');
      const ids = [await write(one, 'A')];
      await server.arrival('/w');
      const isSending = (page) =>
        page.evaluate(async () => (await http.outbox.list())[0].state === 'sending');
      const [drainer, other] = (await isSending(one)) ? [one, two] : [two, one];

      ids.push(await write(other, 'B'));
      const sick = await write(other, 'S', { queue: 'other' }, '/sick');
      await listed(drainer, 'sending 0', 'queued 0', 'queued 1');
      const flushing = flush(other);
      expect(await result(other, sick)).toBe('well');
      expect(bodies(server)).toEqual(['A']);

      await drainer.close();
      await flushing;
      expect(sentHeader(server, 'idempotency-key')).toEqual([ids[0], ...ids]);
    });
  }
});

test('an old and a new version never send at once, and the new one takes over the drain', async ({
  open,
  server,
}) => {
  const version = (name) =>
    patient(`interceptors: [(chain) => {
      chain.request.headers.set('x-worker', '${name}');
      return chain.proceed(chain.request);
    }]`);
  server.on('/w', HOLD, 'done');
  server.on('/which', ({ headers }) => headers['x-worker']);
  const page = await open({ worker: version('one'), client: NO_TIMEOUT });
  for (const body of 'AB') await write(page, body);
  const held = await server.arrival('/w');
  server.worker(version('two'));
  await page.evaluate(update);
  await expect.poll(() => page.evaluate(() => http.get('/which').toText())).toBe('two');
  await write(page, 'C');
  const awaitedLocks = async () => (await navigator.locks.query()).pending.map(({ name }) => name);
  await expect.poll(() => page.evaluate(awaitedLocks)).toContain('wayhouse:outbox:/');
  expect(bodies(server)).toEqual(['A']);
  held.reply('done');
  await listed(page);
  expect(bodies(server)).toEqual(['A', 'B', 'C']);
  expect(sentHeader(server, 'x-worker')).toEqual(['one', 'two', 'two']);
});

test('a write that the old version is slow to store is not overtaken in the new one', async ({
  open,
  server,
}) => {
  server.on('/w', 'done');
  server.on('/which', 'one');
  const page = await open({ worker: `Blob.prototype.arrayBuffer = () => new Promise(() => {}); serve()` });
  await page.evaluate(
    () =>
      void http
        .post('/w')
        .body(new Blob(['A']))
        .enqueue(),
  );
  server.worker(
    `serve({ interceptors: [(chain) => chain.request.method === 'GET' ? new Response('two') : chain.proceed(chain.request)] })`,
  );
  await page.evaluate(update);
  await expect.poll(() => page.evaluate(() => http.get('/which').toText())).toBe('two');
  await result(page, await write(page, 'B'));
  expect(bodies(server)).toEqual(['A', 'B']);
});
