import { expect, HOLD, killWorker, RESET, test } from '../support/fixtures.js';
import { dumpStorage } from '../support/storage.js';

const CLIENT = `{ retry: false, cache: { mode: CacheMode.CACHE_FIRST, tags: ['t'] } }`;
const read = (cache = {}) =>
  http
    .get('/a', { cache })
    .toText()
    .withMeta()
    .then(
      ({ source, value }) => `${source} ${value}`,
      ({ name }) => name,
    );
const mark = () => http.cache.markStale({ tag: 't' });
const staleness = async () => (await http.cache.entries()).map(({ isStale }) => isStale);

test('a stale entry outlives a restart and serves offline, and cache-first replaces it', async ({
  open,
  server,
}) => {
  server.on('/a', 'A');
  const page = await open({ client: CLIENT });
  await page.evaluate(read);
  expect(await page.evaluate(staleness)).toEqual([false]);
  await page.evaluate(mark);
  await killWorker(page);
  expect(await page.evaluate(staleness)).toEqual([true]);
  server.on('/a', RESET);
  for (const mode of [undefined, 'ONLY_CACHE', 'REQUEST_NETWORK_FAILED_READ_CACHE'])
    expect(await page.evaluate(read, mode && { mode })).toBe('cache A');
  expect(await page.evaluate(read, { validTime: 0 })).toBe('NetworkError');
  await killWorker(page);
  server.on('/a', 'B');
  expect([await page.evaluate(read), await page.evaluate(read)]).toEqual(['network B', 'cache B']);
  expect(await page.evaluate(staleness)).toEqual([false]);
});

test('a write marks what it affects only when it succeeds, and a selector marks only its own', async ({
  open,
  server,
}) => {
  server.on('/refuse', { status: 422 });
  server.on('*', 'A');
  const page = await open({ client: CLIENT });
  const stale = await page.evaluate(async () => {
    for (const url of ['/a', '/b?x=1&a=2', '/c', '/d'])
      await http.get(url, { cache: { tags: [url] } }).toText();
    const stale = [];
    for (const change of [
      () => http.post('/refuse').affects('/a').toText().orUndefined(),
      () => http.post('/accept').affects(['/a'], 'other').toText(),
      () => http.cache.markStale({ prefix: '/b?x=1' }),
      () => http.cache.markStale({ url: '/c' }),
    ]) {
      await change();
      stale.push((await http.cache.entries()).map(({ isStale }) => Number(isStale)).join(''));
    }
    return [...stale, (await failure(http.cache.markStale({}))).message];
  });
  expect(stale).toEqual(['0000', '1000', '1100', '1110', 'markStale needs one of url, prefix and tag']);
});

test('a reply that was requested before a mark is stored as stale, and no later read joins it', async ({
  open,
  server,
}) => {
  server.on('/a', HOLD);
  const page = await open({ client: CLIENT });
  const slow = page.evaluate(read);
  const held = await server.arrival('/a');
  await page.evaluate(mark);
  const later = page.evaluate(read);
  const second = await server.arrival('/a', 2);
  held.reply('old');
  await slow;
  expect(await page.evaluate(staleness)).toEqual([true]);
  second.reply('new');
  expect([await later, await page.evaluate(read)]).toEqual(['network new', 'cache new']);
});

test('an entry that gets the tag after the mark is stale for every reader', async ({ open, server }) => {
  server.on('/a', 'A', 'B');
  const page = await open({ client: CLIENT });
  await page.evaluate(read, { tags: [] });
  await page.evaluate(mark);
  expect(await page.evaluate(read, { tags: [] })).toBe('cache A');
  expect(await page.evaluate(read, { mode: 'ONLY_CACHE' })).toBe('cache A');
  await page.evaluate(() => http.idle());
  await killWorker(page);
  expect(await page.evaluate(read, { tags: [] })).toBe('network B');
});

test('FOLLOW_HEADERS revalidates a stale entry, and offline serves one that its headers allow', async ({
  open,
  server,
}) => {
  const headers = { etag: '"1"', 'cache-control': 'max-age=999' };
  server.on('/a', { body: 'A', headers }, { status: 503 }, { status: 304, headers });
  const page = await open({ client: CLIENT });
  const follow = () => page.evaluate(read, { mode: 'FOLLOW_HEADERS' });
  await follow();
  await page.evaluate(mark);
  expect([await follow(), await follow(), await follow()]).toEqual(['cache A', 'revalidated A', 'cache A']);
  expect(server.seen('/a')).toHaveLength(3);
});

test('a sign-out leaves no tag of a mark in storage, and what others have stored stays stale', async ({
  open,
  server,
}) => {
  server.on('/a', 'A', 'B');
  const page = await open({ client: CLIENT });
  await page.evaluate(read);
  await page.evaluate(async () => {
    await http.identity.set('ann');
    await http.cache.markStale({ tag: 't' });
    await http.cache.markStale({ tag: 'private' });
    await http.cache.invalidate({ url: '/private' });
    await http.identity.clear();
  });
  expect(await page.evaluate(dumpStorage)).not.toContain('private');
  await killWorker(page);
  expect(await page.evaluate(read)).toBe('network B');
});

for (const serviceWorkers of ['allow', 'block']) {
  test.describe(`with service workers: ${serviceWorkers}`, () => {
    test.use({ serviceWorkers });

    test("a mark in another tab makes a watch fetch again, and reaches this tab's memory", async ({
      open,
      server,
    }) => {
      server.on('/a', 'A', 'B');
      server.on('/watched', '1', '2');
      const [page, other] = [await open({ client: CLIENT }), await open()];
      await page.evaluate(read);
      await page.evaluate(
        () =>
          void http
            .get('/watched')
            .toText()
            .watch(({ value }) => (window.shown = value)),
      );
      await expect.poll(() => page.evaluate(() => window.shown)).toBe('1');
      await other.evaluate(mark);
      await expect.poll(() => page.evaluate(() => window.shown)).toBe('2');
      expect(await page.evaluate(read)).toBe('network B');
    });
  });
}
