import { bundle } from '../support/bundle.js';
import { expect, HOLD, killWorker, RESET, test } from '../support/fixtures.js';
import { dumpStorage } from '../support/storage.js';

const NETWORK_FIRST = '{ retry: false, cache: { mode: CacheMode.NETWORK_FIRST } }';
const read = (cache = {}) =>
  http
    .get('/a', { cache })
    .toText()
    .catch(({ name }) => name);
const STORED = { mode: 'ONLY_CACHE' };

test('a record that the server says is gone does not come back offline, and no other refusal removes it', async ({
  open,
  server,
}) => {
  const page = await open({ client: NETWORK_FIRST });
  const modes = [
    {},
    { mode: 'NETWORK_SUCCESS_WRITE_CACHE' },
    { mode: 'READ_CACHE_FAILED_REQUEST_NETWORK', validTime: 0 },
    { mode: 'FOLLOW_HEADERS' },
  ];
  for (const cache of modes) {
    for (const [status, offline] of [
      [404, 'NetworkError'],
      [410, 'NetworkError'],
      [403, 'A'],
    ]) {
      server.on('/a', 'A', { status, headers: { 'cache-control': 'no-store' } }, RESET);
      expect([
        await page.evaluate(read),
        await page.evaluate(read, cache),
        await page.evaluate(read),
      ]).toEqual(['A', 'HttpStatusError', offline]);
    }
  }
});

test('of a 200 and a 404 that overtake each other, the one that was requested later holds', async ({
  open,
  server,
}) => {
  server.on('/a', HOLD);
  const page = await open({ client: NETWORK_FIRST });
  let count = 0;
  for (const [early, late, stored] of [
    ['old', { status: 404 }, 'CacheMissError'],
    [{ status: 404 }, 'new', 'new'],
  ]) {
    const slow = page.evaluate(read);
    const held = await server.arrival('/a', ++count);
    const quick = page.evaluate(read, { mode: 'NETWORK_SUCCESS_WRITE_CACHE' });
    (await server.arrival('/a', ++count)).reply(late);
    await quick;
    held.reply(early);
    await slow;
    expect(await page.evaluate(read, STORED)).toBe(stored);
  }
});

test('a slow read does not undo the invalidation of a tag that only its entry had', async ({
  open,
  server,
}) => {
  server.on('/a', 'A', HOLD);
  const page = await open({ client: NETWORK_FIRST });
  await page.evaluate(read, { tags: ['t'] });
  await page.evaluate(() => http.idle());
  const slow = page.evaluate(read);
  const held = await server.arrival('/a', 2);
  await page.evaluate(() => http.cache.invalidate({ tag: 't' }));
  held.reply('old');
  await slow;
  expect(await page.evaluate(read, STORED)).toBe('CacheMissError');
});

test('a stored shape that the parser rejects is a miss in every mode', async ({ open, server }) => {
  const page = await open({ worker: 'serve({ retry: false, cache: { mode: CacheMode.CACHE_FIRST } })' });
  const headers = { 'cache-control': 'max-age=999' };
  for (const [mode, answer, expected] of [
    [undefined, '2', [2, 2]],
    [undefined, '"also wrong"', ['ParseError', 'ParseError']],
    ['FOLLOW_HEADERS', '2', [2, 2]],
    ['ONLY_CACHE', '2', ['CacheMissError', 'CacheMissError']],
    ['REQUEST_NETWORK_FAILED_READ_CACHE', RESET, ['NetworkError', 'NetworkError']],
  ]) {
    server.on('/a', { body: '"old shape"', headers });
    await page.evaluate(read, { mode: 'NETWORK_SUCCESS_WRITE_CACHE' });
    server.on('/a', typeof answer === 'string' ? { body: answer, headers } : answer);
    const before = server.seen('/a').length;
    const values = await page.evaluate(
      async (cache) => {
        const validate = (value) =>
          typeof value === 'number' ? { value } : { issues: [{ message: 'no number' }] };
        const get = () =>
          http
            .get('/a', { cache })
            .toJson({ '~standard': { validate } })
            .catch(({ name }) => name);
        return [await get(), await get()];
      },
      { mode },
    );
    expect(values, mode).toEqual(expected);
    if (expected[0] === 2) expect(server.seen('/a')).toHaveLength(before + 1);
  }
});

test('a token in a reply reaches its caller, and neither storage nor a later hit', async ({
  open,
  server,
}) => {
  server.on('/a', { body: 'A', headers: { 'X-Refreshed-Token': 'private', 'X-Next-Page-Token': 'p2' } });
  const page = await open();
  const tokens = async () => {
    const { headers } = await http.get('/a').cache(CacheMode.CACHE_FIRST).toResponse();
    await http.idle();
    return [headers.get('x-refreshed-token'), headers.get('x-next-page-token')];
  };
  expect([await page.evaluate(tokens), await page.evaluate(tokens)]).toEqual([
    ['private', 'p2'],
    [null, 'p2'],
  ]);
  expect(await page.evaluate(dumpStorage)).not.toContain('private');
});

/** Once `self.isHeld` is set, one more transaction may delete entries, and the next never ends. */
const HALTING = `const remove = IDBObjectStore.prototype.delete;
  const seen = new Set();
  IDBObjectStore.prototype.delete = function (key) {
    if (self.isHeld && this.name === 'entries' && !seen.has(this.transaction) && seen.add(this.transaction).size === 2) {
      const hold = () => void (this.count('').onsuccess = hold);
      hold();
      self.hasHalted = true;
    }
    return remove.call(this, key);
  };
  serve()`;

for (const [name, change, left] of [
  ['an invalidation by tag', `http.cache.invalidate({ tag: 'many' })`, 2],
  ['an invalidation by prefix', `http.cache.invalidate({ prefix: '/many?page=' })`, 2],
  ['a clear', 'http.cache.clear()', 1],
  ['a sign-out', 'http.identity.clear()', 1],
]) {
  test(`${name} that a kill cuts short still holds, spares newer entries, and is finished`, async ({
    open,
    context,
  }) => {
    const [page, other] = [await open({ worker: HALTING }), await open()];
    await page.evaluate(async () => {
      await http.identity.set('ann');
      const put = (_, index) =>
        http.cache.put(http.get(`/many?page=${index}&a=1`, { cache: { tags: ['many'] } }), 'private');
      await Promise.all([...Array.from({ length: 400 }, put), http.cache.put('/other', 1)]);
    });
    const [worker] = context.serviceWorkers();
    await worker.evaluate(() => void (self.isHeld = true));
    await other.evaluate(`void ${change}`);
    await expect.poll(() => worker.evaluate(() => self.hasHalted)).toBe(true);
    // No page is left to ask for it again.
    await other.close();
    await killWorker(page);
    const outcome = await page.evaluate(async () => {
      await http.identity.set('ann');
      const get = (index) =>
        http.get(`/many?page=${index}&a=1`).cache(CacheMode.ONLY_CACHE, { tags: ['many'] });
      const [last] = await Promise.all([failure(get(99).toJson()), http.cache.put(get(98), 'newer')]);
      return [last.name, (await http.cache.stats()).entries, await get(98).toJson()];
    });
    expect(outcome).toEqual(['CacheMissError', left, 'newer']);
    expect(await page.evaluate(dumpStorage)).not.toContain('private');
  });
}

test('reads and a sign-in get through while a large invalidation is under way', async ({ open }) => {
  const page = await open({ worker: 'serve({ cache: { maxMemoryBytes: 1 } })' });
  const order = await page.evaluate(async () => {
    await http.identity.set('ann');
    await Promise.all(Array.from({ length: 1500 }, (_, index) => http.cache.put(`/many/${index}`, index)));
    await http.cache.put('/other', 'kept');
    const order = [];
    const removing = http.cache.invalidate({ prefix: '/many/' }).then(() => order.push('removed'));
    for (const url of ['/other', '/many/999'])
      order.push(
        await http
          .get(url)
          .cache(CacheMode.ONLY_CACHE)
          .toJson()
          .catch(({ message }) => /\((.*?)\)/.exec(message)[1]),
      );
    await http.identity.set('bob');
    order.push('bob');
    await removing;
    return order;
  });
  expect(order).toEqual(['kept', 'absent', 'bob', 'removed']);
});

test("the store finds one person's earliest request for a tag, and removes what is older than a time", async ({
  open,
  server,
  context,
}) => {
  server.files.set(
    '/sw.js',
    bundle(`import { serve } from './sw/index.js';
    import { CacheStore } from './sw/cache-store/cache-store.js';
    const { put } = CacheStore.prototype;
    CacheStore.prototype.put = function (write) {
      self.store = this;
      (self.written ??= []).push(write.entry);
      return put.call(this, write);
    };
    serve();`),
  );
  const page = await open();
  await page.evaluate(async () => {
    const put = (url, tag = 't') => http.cache.put(http.get(url, { cache: { tags: [tag] } }), 1);
    await http.identity.set('ann');
    await put('/anns');
    await http.identity.set('bob');
    await put('/untagged', 'u');
    // The oldest sorts last, behind more than two pages of others.
    await put('/z');
    await Promise.all(Array.from({ length: 150 }, (_, index) => put(`/${index}`)));
  });
  const outcome = await context.serviceWorkers()[0].evaluate(async () => {
    const [ann, bob] = [written[0], written[1]].map(({ key }) => key.split('/')[0]);
    const earliest = async (tag, owner) => {
      const time = await store.earliestRequest(tag, owner);
      return written.findIndex(({ requestedAt }) => requestedAt === time);
    };
    const before = [await earliest('t', bob), String(await store.earliestRequest('none', bob))];
    await store.removeOlder('t', bob, written[3].requestedAt);
    return [...before, await earliest('t', bob), await earliest('t', ann), (await store.stats()).entries];
  });
  expect(outcome).toEqual([2, 'Infinity', 3, 0, 152]);
});
