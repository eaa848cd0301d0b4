import { randomBytes } from 'node:crypto';
import { bundle } from '../support/bundle.js';
import { expect, killWorker, test } from '../support/fixtures.js';
import { dumpStorage } from '../support/storage.js';

const CLIENT = `{ cache: { mode: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK }, onStorageError: (error) => (window.faults ??= []).push(error.message) }`;
const read = (url = '/a') =>
  http
    .get(url)
    .toText()
    .withMeta()
    .map(({ source, value }) => `${source} ${value}`);
const faults = () => window.faults ?? [];

test('with the quota full every request resolves, old entries go, and queued writes stay', async ({
  open,
  server,
  context,
}) => {
  server.on('/write', { status: 503 });
  server.on('*', () => ({ body: randomBytes(400_000) }));
  const page = await context.newPage();
  await page.goto(server.origin);
  await (
    await context.newCDPSession(page)
  ).send('Storage.overrideQuotaForOrigin', { origin: server.origin, quotaSize: 4_000_000 });
  await open({ page, client: CLIENT });
  const { sizes, kept, writes } = await page.evaluate(async () => {
    await http.post('/write').json({}).enqueue();
    const sizes = new Set();
    for (let index = 0; index < 25; index++) sizes.add((await http.get(`/${index}`).toBytes()).length);
    const kept = (await http.cache.entries()).map(({ url }) => Number(url.split('/').at(-1)));
    return { sizes: [...sizes], kept, writes: (await http.outbox.list()).length };
  });
  expect([sizes, writes]).toEqual([[400_000], 1]);
  expect(kept).toContain(24);
  expect(Math.min(...kept)).toBeGreaterThan(12);
});

test('the cache makes room when a Workbox cache hits the quota', async ({ open, server, context }) => {
  server.on('*', 'A');
  server.files.set(
    '/sw.js',
    bundle(`import { serve } from './sw/index.js';
    import { executeQuotaErrorCallbacks } from 'workbox-core/_private/executeQuotaErrorCallbacks.js';
    serve(); self.hitQuota = executeQuotaErrorCallbacks;`),
  );
  const page = await open({ client: CLIENT });
  for (const name of 'abcd') await page.evaluate(read, `/${name}`);
  await context.serviceWorkers()[0].evaluate(() => hitQuota());
  expect((await page.evaluate(() => http.cache.entries())).map(({ url }) => url.at(-1)).sort()).toEqual([
    'b',
    'c',
    'd',
  ]);
});

test('cleared site data and a dead connection are mended, and the network works meanwhile', async ({
  open,
  server,
  context,
}) => {
  server.on('/a', 'A', 'B');
  server.on('/b', 'C');
  const page = await open({
    worker: `const transaction = IDBDatabase.prototype.transaction;
      IDBDatabase.prototype.transaction = function (...given) {
        if (this.name === 'wayhouse:/') self.connection = this;
        return transaction.apply(this, given);
      };
      serve()`,
    client: CLIENT,
  });
  await page.evaluate(() => http.identity.set('ann'));
  await page.evaluate(read);
  const session = await context.newCDPSession(page);
  await session.send('Storage.clearDataForOrigin', { origin: server.origin, storageTypes: 'indexeddb' });
  await expect.poll(() => page.evaluate(() => http.identity.get())).toBeUndefined();
  expect([await page.evaluate(read), await page.evaluate(read)]).toEqual(['network B', 'cache B']);
  await context.serviceWorkers()[0].evaluate(() => connection.close());
  expect(await page.evaluate(read, '/b')).toBe('network C');
  await page.evaluate(() => http.idle());
  await killWorker(page);
  expect([await page.evaluate(read), await page.evaluate(read, '/b')]).toEqual(['cache B', 'cache C']);
  await session.send('Storage.clearDataForOrigin', { origin: server.origin, storageTypes: 'all' });
  await expect.poll(() => page.evaluate(read, '/b')).toBe('network C');
  expect(await page.evaluate(read, '/b')).toBe('cache C');
});

test('with no IndexedDB the network and the memory tier work, and the fault is reported once', async ({
  open,
  server,
}) => {
  server.on('/a', 'A', 'B');
  const page = await open({
    worker: `Object.defineProperty(self, 'indexedDB', { value: undefined }); serve()`,
    client: CLIENT,
  });
  expect([await page.evaluate(read), await page.evaluate(read)]).toEqual(['network A', 'cache A']);
  expect(await page.evaluate(() => failure(http.identity.set('bob')))).toMatchObject({
    name: 'StorageError',
  });
  expect(await page.evaluate(read)).toBe('network B');
  await killWorker(page);
  await page.evaluate(read);
  expect(await page.evaluate(faults)).toEqual(['IndexedDB is not available']);
});

test('a database that is newer than the code is left as it is', async ({ open, server, page }) => {
  server.on('/a', 'A');
  await page.goto(server.origin);
  await page.evaluate(
    () =>
      new Promise((resolve) => {
        const request = indexedDB.open('wayhouse:/', 99);
        request.onupgradeneeded = () => request.result.createObjectStore('future').put('precious', 1);
        request.onsuccess = () => resolve(request.result.close());
      }),
  );
  await open({ page, client: CLIENT });
  expect(await page.evaluate(read)).toBe('network A');
  expect(await page.evaluate(() => failure(http.cache.clear()))).toMatchObject({ name: 'StorageError' });
  expect(await page.evaluate(faults)).toEqual([expect.stringContaining('newer version')]);
  expect(JSON.parse(await page.evaluate(dumpStorage))['wayhouse:/']).toEqual({ future: ['precious'] });
});

test('an old tab that blocks an upgrade causes no hang, and nothing is deleted', async ({ open, server }) => {
  server.on('/a', 'A', 'B');
  const page = await open({ client: CLIENT });
  await page.evaluate(read);
  await page.evaluate(
    () =>
      new Promise(
        (resolve) =>
          (indexedDB.open('wayhouse:/').onsuccess = ({ target }) =>
            resolve(void (window.oldTab = target.result))),
      ),
  );
  // The next release, whose migration leaves the data as it is.
  server.worker(`const open = IDBFactory.prototype.open;
    IDBFactory.prototype.open = function (name, version) { return open.call(this, name, name === 'wayhouse:/' ? version + 1 : version); };
    serve()`);
  await page.evaluate(() =>
    navigator.serviceWorker.ready.then((registration) => registration.update()).then(() => {}),
  );
  await expect.poll(() => page.evaluate(read)).toBe('network B');
  expect(await page.evaluate(faults)).toContainEqual(expect.stringContaining('blocks the upgrade'));
  await page.evaluate(() => oldTab.close());
  await expect
    .poll(() => page.evaluate(() => http.cache.stats().then(({ entries }) => entries, String)))
    .toBe(1);
});

test('a damaged record is a miss, is removed, and is reported once', async ({ open, server }) => {
  server.on('/torn', { body: 'x'.repeat(2 ** 24 + 1) }, 'again');
  server.on('*', 'A');
  const page = await open({ client: CLIENT });
  for (const url of ['/torn', '/junk', '/fine'])
    await page.evaluate(
      (path) =>
        http
          .get(path)
          .toBlob()
          .map(() => {}),
      url,
    );
  server.on('*', 'again');
  await page.evaluate(() => http.idle());
  await killWorker(page);
  await page.evaluate(
    () =>
      new Promise((resolve) => {
        indexedDB.open('wayhouse:/').onsuccess = ({ target: { result: db } }) => {
          const transaction = db.transaction(db.objectStoreNames, 'readwrite');
          transaction.objectStore('chunks').clear();
          transaction.objectStore('usage').put({ bytes: 'junk' }, 'usage');
          transaction.objectStore('entries').getAll().onsuccess = ({ target }) =>
            transaction
              .objectStore('replies')
              .put({ id: target.result.find(({ url }) => url.endsWith('junk')).id, body: 7 });
          transaction.oncomplete = () => resolve(db.close());
        };
      }),
  );
  const results = [];
  for (const url of ['/torn', '/junk', '/fine', '/torn']) results.push(await page.evaluate(read, url));
  expect(results).toEqual(['network again', 'network again', 'cache A', 'cache again']);
  expect(await page.evaluate(faults)).toEqual([expect.stringContaining('damaged')]);
  expect(await page.evaluate(() => http.cache.stats())).toMatchObject({
    entries: 3,
    bytes: expect.closeTo(500, -3),
  });
});

test('usage figures come from the browser, and persistence can be asked for', async ({
  open,
  context,
  server,
}) => {
  const page = await open();
  await page.evaluate(() => http.cache.put('/a', 'A'));
  expect((await page.evaluate(() => http.storage.usage())).usage).toBeGreaterThan(0);
  expect(await page.evaluate(() => http.storage.persist())).toBe(false);
  const session = await context.newCDPSession(page);
  const { browserContextId } = (await session.send('Target.getTargetInfo')).targetInfo;
  await session.send('Browser.grantPermissions', {
    origin: server.origin,
    browserContextId,
    permissions: ['durableStorage'],
  });
  expect(
    await page.evaluate(async () => [
      await http.storage.persist(),
      (await http.storage.usage()).isPersistent,
    ]),
  ).toEqual([true, true]);
});

test('with no room at all, invalidating still works, and a restart does not bring back who signed out', async ({
  open,
  server,
  context,
}) => {
  server.on('*', 'A');
  const page = await open({ client: CLIENT });
  await page.evaluate(() => http.identity.set('ann'));
  for (const url of ['/a', '/b']) await page.evaluate(read, url);
  await page.evaluate(() => http.idle());
  await context.serviceWorkers()[0].evaluate(() => {
    for (const name of ['put', 'add']) {
      IDBObjectStore.prototype[name] = () => {
        throw new DOMException('', 'QuotaExceededError');
      };
    }
  });
  await page.evaluate(() => http.cache.invalidate({ url: '/a' }));
  expect(await page.evaluate(() => http.cache.stats())).toMatchObject({ entries: 1, writes: 2 });
  expect(await page.evaluate(() => failure(http.identity.clear()))).toMatchObject({ name: 'StorageError' });
  await page.evaluate(() => http.cache.stats());
  await killWorker(page);
  expect(await page.evaluate(() => Promise.all([http.identity.get(), http.cache.stats()]))).toMatchObject([
    undefined,
    { entries: 0 },
  ]);
});
