import { expect, killWorker, test } from '../support/fixtures.js';
import { dumpStorage } from '../support/storage.js';

const CLIENT = `{ cache: { mode: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK }, onStorageError: () => {} }`;
/** A worker whose transactions on the store `fault.store` throw `fault.name`, for as long as `fault` is set. */
const faulty = (options = '') => `const transaction = IDBDatabase.prototype.transaction;
  self.refusals = 0;
  IDBDatabase.prototype.transaction = function (stores, ...rest) {
    if (!self.fault || ![stores].flat().includes(fault.store)) return transaction.call(this, stores, ...rest);
    refusals++;
    throw new DOMException('', fault.name ?? 'TimeoutError');
  };
  serve(${options})`;
const setFault = (context, fault?) =>
  context.serviceWorkers()[0].evaluate((given) => void (self.fault = given), fault);
const read = (url = '/a') => http.get(url).toText();

test('what is invalidated while storage fails does not come back when it works again', async ({
  open,
  server,
  context,
}) => {
  server.on('/a', 'old', 'new');
  server.on('*', 'B');
  const page = await open({ worker: faulty(), client: CLIENT });
  await page.evaluate(async () => {
    await http.get('/a', { cache: { tags: ['a'] } }).toText();
    await http.get('/b').toText();
    await http.idle();
  });
  await setFault(context, { store: 'entries' });
  await page.evaluate(() => http.post('/write').invalidates('a').toText());
  await setFault(context);
  expect([await page.evaluate(read), await page.evaluate(read), await page.evaluate(read, '/b')]).toEqual([
    'new',
    'new',
    'B',
  ]);
  expect(server.requests).toHaveLength(4);
});

test('a watch hears of an invalidation that storage could not take', async ({ open, server }) => {
  server.on('/a', 'old', 'new');
  const page = await open({
    worker: `Object.defineProperty(self, 'indexedDB', { value: undefined }); serve()`,
    client: CLIENT,
  });
  await page.evaluate(() => {
    http
      .get('/a')
      .toText()
      .watch(({ value }) => (window.shown = value));
  });
  await expect.poll(() => page.evaluate(() => window.shown)).toBe('old');
  await page.evaluate(() => failure(http.cache.invalidate({ url: '/a' })));
  await expect.poll(() => page.evaluate(() => window.shown)).toBe('new');
});

test('signing out again finishes a purge that failed', async ({ open, server, context }) => {
  server.on('/a', 'private');
  const page = await open({ worker: faulty(), client: CLIENT });
  await page.evaluate(() => http.identity.set('ann'));
  await page.evaluate(read);
  await page.evaluate(() => http.idle());
  await setFault(context, { store: 'entries' });
  expect(await page.evaluate(() => failure(http.identity.clear()))).toMatchObject({ name: 'StorageError' });
  await killWorker(page);
  await page.evaluate(() => http.identity.clear());
  expect(await page.evaluate(dumpStorage)).not.toContain('private');
});

test('a sign-in that could not be stored holds, and is stored once it can be', async ({
  open,
  server,
  context,
}) => {
  server.on('/a', 'anns', 'bobs');
  server.on('/expired', { status: 401 });
  const page = await open({ worker: faulty('{ authenticator() {} }'), client: CLIENT });
  await page.evaluate(() => http.identity.set('ann'));
  await page.evaluate(read);
  await page.evaluate(() => http.idle());
  await setFault(context, { store: 'identity' });
  expect(await page.evaluate(() => failure(http.identity.set('bob')))).toMatchObject({
    name: 'StorageError',
  });
  await setFault(context);
  await page.evaluate(() => http.get('/expired').toText().orUndefined());
  expect(await page.evaluate(read)).toBe('bobs');
  await page.evaluate(() => http.idle());
  await killWorker(page);
  expect([await page.evaluate(() => http.identity.get()), await page.evaluate(read)]).toEqual([
    'bob',
    'bobs',
  ]);
  expect(server.seen('/a')).toHaveLength(2);
});

test('a database that opens and cannot be read is not reopened without end', async ({
  open,
  server,
  context,
}) => {
  server.on('/a', 'A');
  const page = await open({ worker: faulty(), client: CLIENT });
  await setFault(context, { store: 'identity', name: 'UnknownError' });
  expect(await page.evaluate(read)).toBe('A');
  await page.evaluate(() => http.idle());
  const refusals = () => context.serviceWorkers()[0].evaluate(() => self.refusals);
  let last;
  await expect.poll(async () => last === (last = await refusals()), { intervals: [300] }).toBe(true);
});

test('a removal that is stuck holds reads up once, and not each of them', async ({ open, server }) => {
  server.on('*', 'A');
  const page = await open({
    worker: `const start = setTimeout;
      self.waits = 0;
      self.setTimeout = (run, ms) => start(ms === 3000 ? () => (waits++, run()) : run, ms === 3000 ? 100 : ms);
      serve({ interceptors: [(chain) => chain.request.url.endsWith('/waits') ? Response.json(waits) : chain.proceed(chain.request)] })`,
    client: CLIENT,
  });
  const waits = await page.evaluate(async () => {
    await http.cache.stats();
    const db = await new Promise((resolve) => {
      indexedDB.open('wayhouse:/').onsuccess = ({ target }) => resolve(target.result);
    });
    const store = db.transaction('entries', 'readwrite').objectStore('entries');
    const hold = () => void (store.count().onsuccess = hold);
    hold();
    void http.cache.clear().catch(() => {});
    for (let time = 0; time < 4; time++) await failure(http.get('/a').cache(CacheMode.ONLY_CACHE).toText());
    return http.get('/waits').toJson();
  });
  expect(waits).toBe(1);
});

test('a full cache takes new entries after the clock was set back', async ({ open, server, context }) => {
  server.on('*', 'x'.repeat(1000));
  const page = await open({ worker: 'serve({ cache: { maxBytes: 3000 } })', client: CLIENT });
  for (const url of ['/a', '/b']) await page.evaluate(read, url);
  await page.evaluate(() => http.idle());
  await context.serviceWorkers()[0].evaluate(() => {
    const now = Date.now;
    Date.now = () => now() - 86_400_000;
  });
  await page.evaluate(read, '/c');
  const kept = await page.evaluate(() => http.cache.entries());
  expect(kept.map(({ url }) => url.at(-1)).sort()).toEqual(['b', 'c']);
});

test("one person's sign-out does not forget the purge that is owed for another", async ({
  open,
  server,
  context,
}) => {
  server.on('/a', 'private');
  const page = await open({ worker: faulty(), client: CLIENT });
  await page.evaluate(() => http.identity.set('ann'));
  await page.evaluate(read);
  await page.evaluate(() => http.idle());
  await setFault(context, { store: 'entries' });
  await page.evaluate(async () => {
    await failure(http.identity.clear());
    await http.identity.set('bob');
    await failure(http.identity.clear());
  });
  await killWorker(page);
  await page.evaluate(() => http.identity.clear());
  expect(await page.evaluate(dumpStorage)).not.toContain('private');
});

test('a purge that is made again leaves the writes that a visitor has queued since', async ({
  open,
  server,
  context,
}) => {
  server.on('/w', { status: 503 });
  const page = await open({ worker: faulty(), client: CLIENT });
  await page.evaluate(() => http.post('/w').tag('before').enqueue());
  await setFault(context, { store: 'entries' });
  await page.evaluate(async () => {
    await failure(http.identity.clear({ discardWrites: true }));
    await http.post('/w').tag('after').enqueue();
  });
  await killWorker(page);
  await page.evaluate(() => http.identity.clear());
  expect(await page.evaluate(() => http.outbox.list())).toMatchObject([{ tags: ['after'] }]);
});

test('nothing is downloaded for a person who cannot be told', async ({ open, server }) => {
  server.on('/a', 'private');
  const page = await open({ worker: `self.fault = { store: 'identity' }; ${faulty()}`, client: CLIENT });
  expect(await page.evaluate(() => failure(http.get('/a').toDownload('a')))).toMatchObject({
    name: 'StorageError',
  });
});

test.describe('with an engine for each tab', () => {
  test.use({ serviceWorkers: 'block' });

  test("one that cannot read who has signed in drops the last person's credentials", async ({
    open,
    server,
  }) => {
    server.on('/who', ({ headers }) => String(headers.authorization));
    const [first, second] = [
      await open({ worker: faulty(), client: CLIENT }),
      await open({ client: CLIENT }),
    ];
    const signIn = (id) => http.identity.set(id, null, { headers: { authorization: id } });
    const who = () => second.evaluate(() => http.get('/who').cache('ONLY_NETWORK').toText());
    await first.evaluate(signIn, 'ann');
    await expect.poll(who).toBe('ann');
    await second.workers()[0].evaluate(() => void (self.fault = { store: 'identity' }));
    await first.evaluate(signIn, 'bob');
    await expect.poll(who).toBe('undefined');
    await second.workers()[0].evaluate(() => void (self.fault = undefined));
    expect(await who()).toBe('bob');
  });
});
