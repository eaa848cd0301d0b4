import { createHash, randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, killWorker, test } from '../support/fixtures.js';
import { dumpStorage } from '../support/storage.js';

const sized = ({ url }) => 'x'.repeat(Number(new URL(url, 'http://a').searchParams.get('size')));
const paths = async () =>
  (await http.cache.entries())
    .map(({ url }) => new URL(url).pathname.slice(1))
    .sort()
    .join('');
const CACHE_FIRST = '{ cache: { mode: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK } }';

test('past the budget the least recently used entry goes, also by uses from before a restart', async ({
  open,
  server,
}) => {
  server.on('*', sized);
  const page = await open({ worker: 'serve({ cache: { maxBytes: 10_000 } })', client: CACHE_FIRST });
  const read = async (names) => {
    for (const name of names) await page.evaluate((path) => http.get(`/${path}?size=3000`).toText(), name);
  };
  await read('abcad');
  expect(await page.evaluate(paths)).toBe('acd');
  await read('c');
  await page.evaluate(() => http.idle());
  await killWorker(page);
  await read('eb');
  expect(await page.evaluate(paths)).toBe('bce');
  expect(server.requests.map(({ path }) => path).join('')).toBe('/a/b/c/d/e/b');
});

test('an entry larger than the budget is served and not stored, and leaves no outdated one', async ({
  open,
  server,
}) => {
  server.on('/a', 'small', 'x'.repeat(2000));
  server.on('/b', 'B');
  const page = await open({
    worker: 'serve({ cache: { maxBytes: 1000, mode: CacheMode.NETWORK_SUCCESS_WRITE_CACHE } })',
  });
  for (const path of ['/b', '/a']) await page.evaluate((url) => http.get(url).toText(), path);
  expect(await page.evaluate(() => http.get('/a').toText())).toHaveLength(2000);
  expect(await page.evaluate(paths)).toBe('b');
  expect(
    await page.evaluate(() => failure(http.get('/a').cache(CacheMode.ONLY_CACHE).toText())),
  ).toMatchObject({ name: 'CacheMissError' });
});

test('a reply is readable from any tab as soon as its call has resolved, also by its owner after a switch', async ({
  open,
  server,
}) => {
  server.on('*', ({ url }) => url);
  const [page, other] = [await open(), await open()];
  await other.evaluate(() => {
    const channel = new BroadcastChannel('test');
    channel.onmessage = async ({ data }) =>
      channel.postMessage(await http.get(data).cache(CacheMode.ONLY_CACHE).toText().catch(String));
  });
  const wrong = await page.evaluate(async () => {
    const channel = new BroadcastChannel('test');
    const store = (url) =>
      http
        .get(url)
        .cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE, { excludeKeys: ['v'] })
        .toText();
    const wrong = [];
    await http.identity.set('ann');
    for (let version = 0; version < 20; version++) {
      const text = await store(`/a?v=${version}`);
      channel.postMessage('/a');
      const { data } = await new Promise((resolve) => (channel.onmessage = resolve));
      if (data !== text) wrong.push(data);
    }
    await store('/b');
    await store('/c');
    for (const id of ['bob', 'ann']) await http.identity.set(id);
    return [...wrong, await http.get('/c').cache(CacheMode.ONLY_CACHE).toText()];
  });
  expect(wrong).toEqual(['/c']);
});

test('after idle a large reply outlives a kill, and each of its readers gets all of it', async ({
  open,
  server,
}) => {
  const large = randomBytes(2 ** 24 + 1000);
  server.on('/a', { body: large });
  const page = await open();
  await page.evaluate(() =>
    http
      .get('/a')
      .cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE)
      .to(() => {})
      .then(http.idle),
  );
  await killWorker(page);
  const digests = await page.evaluate(async () => {
    const read = () =>
      http
        .get('/a')
        .cache(CacheMode.ONLY_CACHE)
        .to(async ({ bytes }) => [...new Uint8Array(await crypto.subtle.digest('SHA-1', bytes))]);
    return [...(await Promise.all([read(), read()])), await read(), await read()];
  });
  expect(digests).toEqual(Array(4).fill([...createHash('sha1').update(large).digest()]));
});

test('a warm hit reads nothing from IndexedDB, unless the memory tier is too small', async ({
  open,
  server,
  context,
}) => {
  server.on('*', sized);
  const page = await open({ worker: 'serve({ cache: { maxMemoryBytes: 40_000 } })', client: CACHE_FIRST });
  const readsFor = async (url) => {
    await page.evaluate((path) => http.get(path).toText(), url);
    await context.serviceWorkers()[0].evaluate(() => {
      const { prototype } = IDBDatabase;
      self.realTransaction ??= prototype.transaction;
      self.reads = 0;
      prototype.transaction = function (stores, mode, ...rest) {
        if (stores.includes('replies') && mode !== 'readwrite') self.reads++;
        return realTransaction.call(this, stores, mode, ...rest);
      };
    });
    await page.evaluate((path) => http.get(path).toText(), url);
    return context.serviceWorkers()[0].evaluate(() => self.reads);
  };
  expect([await readsFor('/a?size=100'), await readsFor('/b?size=20000')]).toEqual([0, 1]);
});

test('stats count entries, bytes and requests across restarts, and clear empties the cache', async ({
  open,
  server,
}) => {
  server.on('*', sized);
  const page = await open({ client: CACHE_FIRST });
  await page.evaluate(async () => {
    for (const name of 'aaab') await http.get(`/${name}?size=5000`).toText();
    await http.get('/c').cache(CacheMode.ONLY_CACHE).toText().orUndefined();
    await http.get('/c').cache(CacheMode.ONLY_NETWORK).toText();
    await http.idle();
  });
  await killWorker(page);
  const stats = await page.evaluate(() => http.cache.stats());
  expect(stats).toEqual({
    entries: 2,
    bytes: expect.closeTo(10_250, -2.5),
    maxBytes: 50 * 2 ** 20,
    requests: 5,
    hits: 2,
    network: 2,
    writes: 2,
  });
  await page.evaluate(() => http.get('/a?size=5000').toText());
  await page.evaluate(() => http.cache.clear());
  expect(await page.evaluate(() => http.cache.stats())).toMatchObject({ entries: 0, bytes: 0 });
  expect(
    await page.evaluate(() =>
      http
        .get('/a?size=5000')
        .toText()
        .withMeta()
        .map(({ source }) => source),
    ),
  ).toBe('network');
});

test('the byte accounting matches what is stored, through any mix of changes', async ({ open }) => {
  const MAX = 20_000_000;
  const page = await open({ worker: `serve({ cache: { maxBytes: ${MAX} } })` });
  const size = fc.oneof(
    { weight: 8, arbitrary: fc.nat(5000) },
    { weight: 1, arbitrary: fc.constantFrom(3_000_000, 9_000_000, 17_000_000) },
  );
  const name = fc.constantFrom('a', 'b', 'c', 'd', 'e', 'f');
  const change = fc.oneof(
    { weight: 12, arbitrary: fc.record({ put: name, size, tag: name }) },
    {
      weight: 2,
      arbitrary: fc.record({ invalidate: fc.oneof(fc.record({ tag: name }), fc.record({ url: name })) }),
    },
    { weight: 1, arbitrary: fc.record({ who: fc.constantFrom('ann', 'bob', undefined) }) },
  );
  let crowded = 0;
  let chunked = 0;
  for (const changes of fc.sample(fc.array(change, { minLength: 4, maxLength: 12 }), {
    seed: 6,
    numRuns: 10,
  })) {
    await page.evaluate(
      (all) =>
        Promise.all(
          all.map(({ put, size: bytes, tag, invalidate, who }) => {
            if (put)
              return http.cache.put(
                http.get(put, { cache: { tags: [tag] } }),
                new Response('x'.repeat(bytes)),
              );
            return invalidate
              ? http.cache.invalidate({ ...invalidate })
              : who
                ? http.identity.set(who)
                : http.identity.clear();
          }),
        ),
      changes,
    );
    const stats = await page.evaluate(() => http.cache.stats());
    const { entries, replies, chunks } = JSON.parse(await page.evaluate(dumpStorage))['wayhouse:/'];
    chunked += chunks.length;
    const sum = (list, measure) => list.reduce((total, item) => total + measure(item), 0);
    const stored =
      sum(replies, ({ id, headers, body }) => id.length + headers.flat().join('').length + body.length) +
      sum(chunks, ({ length }) => length);
    expect([stats.entries, replies.length, stats.bytes, sum(entries, ({ bytes }) => bytes)]).toEqual([
      entries.length,
      entries.length,
      stored,
      stored,
    ]);
    expect(stats.bytes).toBeLessThanOrEqual(MAX);
    crowded += Number(stats.bytes > MAX / 2);
  }
  expect(Math.min(crowded, chunked), 'rounds near the budget, and with chunks').toBeGreaterThan(0);
});
