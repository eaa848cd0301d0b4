import { randomBytes } from 'node:crypto';
import { expect, HOLD, test } from '../support/fixtures.js';
import { bodies, flush, listed, patient, result, write } from './steps.js';

/** Must come before the origin's first write, since Chromium remembers for a while how much room there was. */
async function limitQuota(page, origin, quotaSize) {
  const session = await page.context().newCDPSession(page);
  await session.send('Storage.overrideQuotaForOrigin', { origin, quotaSize });
}

/** Queues bytes that do not compress, one write for each size, in one tick. */
function addNoise(page, ...sizes) {
  return page.evaluate((given) => {
    const noise = (size) => Uint8Array.from({ length: size }, () => Math.random() * 256);
    const add = (size) => http.post('/w').body(noise(size)).enqueue();
    return Promise.all(
      given.map((size) =>
        add(size).then(
          () => 'stored',
          ({ name }) => name,
        ),
      ),
    );
  }, sizes);
}

const store = (path) =>
  http
    .get(path)
    .cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE)
    .toText()
    .then(() => http.idle());

test('on a full quota the cache gives way, and only the write that cannot fit is refused', async ({
  open,
  server,
  page,
}) => {
  server.on('/big', { body: randomBytes(2_500_000) });
  server.on('/w', HOLD);
  await limitQuota(page, server.origin, 4_000_000);
  await open({ page });
  await page.evaluate(store, '/big');
  expect(await page.evaluate(() => http.cache.stats())).toMatchObject({ entries: 1 });
  expect(await addNoise(page, 10, 5_000_000, 10)).toEqual(['stored', 'StorageError', 'stored']);
  expect(await page.evaluate(() => http.cache.stats())).toMatchObject({ entries: 0 });
  await listed(page, 'sending 0', 'queued 0');
});

test('with no room for any change, writes still leave once each, and their results can be read', async ({
  open,
  server,
  page,
}) => {
  server.on('/w', HOLD, 'c', 'd');
  await limitQuota(page, server.origin, 1_000_000);
  await open({ page, worker: patient() });
  const [a, b, c] = [await write(page, 'A'), await write(page, 'B'), await write(page, 'C')];
  await limitQuota(page, server.origin, 1);
  // A write that is too large has Chromium look at the quota again.
  expect(await addNoise(page, 2_000_000)).toEqual(['StorageError']);
  expect(await addNoise(page, 1)).toEqual(['StorageError']);
  await page.evaluate((id) => http.outbox.discard(id), b);
  (await server.arrival('/w')).reply('a');
  expect([await result(page, a), await result(page, c), await result(page, c)]).toEqual([
    'a',
    'c',
    'NotFoundError',
  ]);
  await limitQuota(page, server.origin, undefined);
  expect(await result(page, await write(page, 'D'))).toBe('d');
  expect(bodies(server)).toEqual(['A', 'C', 'D']);
});

test('with no IndexedDB the outbox rejects with a StorageError, and requests still work', async ({
  open,
  server,
}) => {
  server.on('/a', 'A');
  const page = await open({
    worker: `Object.defineProperty(self, 'indexedDB', { value: undefined }); serve()`,
    client: '{ onStorageError() {} }',
  });
  const errors = await page.evaluate(() =>
    Promise.all(
      [http.post('/w').enqueue(), http.outbox.list(), http.outbox.flush(), http.outbox.result('x')].map(
        failure,
      ),
    ),
  );
  expect(errors.map(({ name }) => name)).toEqual(Array(4).fill('StorageError'));
  expect(await page.evaluate(() => http.get('/a').toText())).toBe('A');
  expect(bodies(server)).toEqual([]);
});

test('evicting and clearing the cache leave the outbox alone', async ({ open, server }) => {
  server.on('*', 'x'.repeat(4000));
  server.on('/w', { status: 422 }, 'done');
  const page = await open({ worker: patient('cache: { maxBytes: 10_000 }') });
  const id = await write(page, 'y'.repeat(20_000));
  for (const path of ['/1', '/2', '/3', '/4']) await page.evaluate(store, path);
  expect((await page.evaluate(() => http.cache.stats())).entries).toBeLessThan(4);
  await page.evaluate(() => http.cache.clear());
  await listed(page, 'failed 1');
  await page.evaluate((given) => http.outbox.retry(given), id);
  await flush(page);
  expect(bodies(server)).toEqual(Array(2).fill('y'.repeat(20_000)));
});

test('on a full quota unread results give way to a new write, from the oldest on', async ({
  open,
  server,
  page,
}) => {
  server.on('/w', () => ({ body: randomBytes(200_000) }));
  await limitQuota(page, server.origin, 3_000_000);
  await open({ page });
  const ids = [];
  for (let count = 0; count < 12; count++) ids.push(await write(page, 'A'));
  await listed(page);
  const unread = () => page.evaluate(async () => (await http.outbox.results()).map(({ id }) => id));
  expect(await unread()).toEqual(ids);
  server.on('/w', HOLD);
  expect(await addNoise(page, 1_200_000)).toEqual(['stored']);
  expect(await unread()).toEqual(ids.slice(8));
});
