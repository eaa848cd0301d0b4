import { expect, HOLD, killWorker, test } from '../support/fixtures.js';
import { bodies, listed, patient, result, write } from './steps.js';

const results = (page) => page.evaluate(() => http.outbox.results());

test('a result outlives a reload and the worker, until it is read', async ({ open, server }) => {
  server.on('/w', { status: 201, headers: { location: '/notes/7' }, json: { id: 7 } });
  const page = await open();
  const id = await write(page, 'A', { queue: 'notes', data: { title: 'Milk' } }, '/w?access_token=secret');
  await listed(page);
  await killWorker(page);
  await open({ page });
  expect(await results(page)).toMatchObject([
    {
      id,
      queue: 'notes',
      data: { title: 'Milk' },
      method: 'POST',
      status: 201,
      url: expect.not.stringContaining('secret'),
    },
  ]);
  const read = async (given) => {
    const response = await http.outbox.result(given);
    return [response.status, response.headers.get('location'), await response.json()];
  };
  expect(await page.evaluate(read, id)).toEqual([201, '/notes/7', { id: 7 }]);
  expect([await results(page), await result(page, id)]).toEqual([[], 'NotFoundError']);
});

test('a ticket gives its result any number of times, and a reply too large to keep says so', async ({
  open,
  server,
}) => {
  server.on('/w', 'done', 'x'.repeat(2 ** 20 + 1));
  const page = await open();
  const read = await page.evaluate(async () => {
    const [small, large] = [await http.post('/w').enqueue(), await http.post('/w').enqueue()];
    const text = async () => (await small.result()).text();
    const response = await large.result();
    return [
      await text(),
      await text(),
      response.status,
      (await failure(response.body.getReader().read())).name,
    ];
  });
  expect(read).toEqual(['done', 'done', 200, 'LimitError']);
});

test('after resultTime an unread result is deleted, while undelivered writes never expire', async ({
  open,
  server,
}) => {
  server.on('/w', 'done', { status: 422 });
  const page = await open({ worker: patient() });
  const id = await write(page, 'A');
  await write(page, 'B');
  await write(page, 'C');
  await listed(page, 'failed 1', 'queued 0');
  const [worker] = page.context().serviceWorkers();
  const passDays = (days) =>
    worker.evaluate((ms) => {
      const { now } = Date;
      Date.now = () => now() + ms;
    }, days * 86_400_000);
  await passDays(6.9);
  expect(await results(page)).toMatchObject([{ id }]);
  await passDays(0.2);
  expect([await results(page), await result(page, id)]).toEqual([[], 'NotFoundError']);
  await open({ page });
  const countResults = async () => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const db = await done(indexedDB.open('wayhouse-outbox:/'));
    return done(db.transaction('results').objectStore('results').count());
  };
  await expect.poll(() => page.evaluate(countResults)).toBe(0);
  await listed(page, 'failed 1', 'queued 0');
});

test('a subscriber follows the writes of another tab until it stops, and a discard ends an attempt', async ({
  open,
  server,
}) => {
  server.on('/w', HOLD);
  const [one, two] = [
    await open({ worker: patient(), client: '{ timeouts: { headers: false } }' }),
    await open(),
  ];
  await two.evaluate(() => {
    window.stop_ = http.outbox.subscribe(
      (writes) => (window.shown = writes.map(({ state, data }) => `${data} ${state}`)),
    );
  });
  const shows = (states) => expect.poll(() => two.evaluate(() => window.shown)).toEqual(states);
  await shows([]);
  const id = await write(one, 'A', { data: 'edit' });
  const waiting = result(one, id);
  await shows(['edit sending']);
  const held = await server.arrival('/w');
  await two.evaluate((given) => http.outbox.discard(given), id);
  await held.closed;
  expect(await waiting).toBe('NotFoundError');
  await shows([]);
  await two.evaluate(() => stop_());
  await write(two, 'B');
  await server.arrival('/w', 2);
  await listed(two, 'sending 0');
  await shows([]);
  expect(bodies(server)).toEqual(['A', 'B']);
});
