import { HOLD } from '../support/fixtures.js';
import { expect, test } from './fixtures.js';

const client = `{ baseUrl: '/api' }`;

const readCacheFirst = (page, url, options = {}) =>
  page.evaluate(
    ([url, options]) => http.get(url).cache('READ_CACHE_FAILED_REQUEST_NETWORK', options).toText(),
    [url, options],
  );

test('the kit seeds, reads, lists and clears the cache that the app uses', async ({
  open,
  page,
  server,
  wayhouse,
}) => {
  await open({ page, client });
  await wayhouse.cache.seed('/notes', [{ id: 1 }], { tags: ['notes'] });
  await wayhouse.cache.seed('/page', '<p>', { contentType: 'text/html', key: 'own' });
  await wayhouse.cache.seed('/me', 'A', { headers: { authorization: 'Bearer a' } });
  expect(await wayhouse.cache.read('/notes')).toEqual([{ id: 1 }]);
  expect(await wayhouse.cache.read('/page', { key: 'own' })).toBe('<p>');
  expect(await wayhouse.cache.read('/page')).toBeUndefined();
  expect(await wayhouse.cache.read('/me', { headers: { authorization: 'Bearer a' } })).toBe('A');
  expect(await wayhouse.cache.read('/me')).toBeUndefined();
  expect(await wayhouse.replies()).toEqual([]);
  expect(await wayhouse.cache.entries()).toContainEqual(
    expect.objectContaining({ url: `${server.origin}/api/notes`, tags: ['notes'] }),
  );

  expect(await readCacheFirst(page, '/notes')).toBe('[{"id":1}]');
  expect(server.requests).toEqual([]);
  await wayhouse.cache.clear();
  expect(await wayhouse.cache.entries()).toEqual([]);
  await expect(wayhouse.cache.seed('/a', {}, { contentType: 'text/html' })).rejects.toThrow(
    'must be a string',
  );
});

test('ageing expires an entry that is in memory too, and only once it is old enough', async ({
  open,
  page,
  server,
  wayhouse,
}) => {
  let count = 0;
  server.on('/api/a', () => ({ body: String(++count), headers: { 'cache-control': 'max-age=3600' } }));
  await open({ page, client });
  const read = () => readCacheFirst(page, '/a', { validTime: 3_600_000 });
  for (const expected of ['1', '2', '3']) {
    expect(await read()).toBe(expected);
    await wayhouse.cache.age(2_000_000);
    expect(await read()).toBe(expected);
    await wayhouse.cache.age(2_000_000);
  }
  expect(await wayhouse.cache.read('/a')).toBe('3');
  expect(Date.now() - (await wayhouse.cache.entries())[0].storedAt).toBeGreaterThanOrEqual(4_000_000);

  const follow = () => page.evaluate(() => http.get('/a').cache('FOLLOW_HEADERS').toText());
  expect([await follow(), await follow()]).toEqual(['4', '4']);
  await wayhouse.cache.age(4_000_000);
  expect(await follow()).toBe('5');
  await expect(wayhouse.cache.age(-1)).rejects.toThrow('0 or more, not -1');
});

test('toHaveReplyFrom waits for the latest reply of its own tab, and says what it saw', async ({
  open,
  page,
  server,
  wayhouse,
}) => {
  server.on('/api/a', HOLD);
  await open({ page, client });
  const other = await open({ client });
  const reading = readCacheFirst(page, '/a?v=1');
  const waiting = expect(wayhouse).toHaveReplyFrom('/a', 'network');
  (await server.arrival('/api/a')).reply('A');
  await Promise.all([waiting, reading]);
  await readCacheFirst(other, '/a?v=1');
  await expect(wayhouse.in(other)).toHaveReplyFrom(/v=1$/, 'cache');
  await expect(wayhouse).not.toHaveReplyFrom('/a?v=1', 'cache');
  expect(await wayhouse.replies()).toEqual([
    { method: 'GET', url: `${server.origin}/api/a?v=1`, status: 200, source: 'network' },
  ]);

  const soon = { timeout: 50 };
  await expect(expect(wayhouse).toHaveReplyFrom('/a', 'cache', soon)).rejects.toThrow(
    'it came from "network"',
  );
  await expect(expect(wayhouse).toHaveReplyFrom('/a?v=2', 'network', soon)).rejects.toThrow('there is none');
  await expect(expect(wayhouse).not.toHaveReplyFrom('/b', 'cache', soon)).rejects.toThrow('there is none');
  await expect(expect(wayhouse).not.toHaveReplyFrom('/a', 'disk')).rejects.toThrow('must be one of');
  await expect(expect(page).toHaveReplyFrom('/a', 'cache')).rejects.toThrow('needs the wayhouse fixture');
});

test('a write made offline stays in the outbox through a kill, and goes once online', async ({
  open,
  page,
  server,
  wayhouse,
}) => {
  server.on('*', () => 'done');
  await open({
    page,
    client,
    worker: `const run = String(Math.random());
      serve({ outbox: { delay: 300_000 }, interceptors: [(chain) => chain.request.url.endsWith('/run') ? new Response(run) : chain.proceed(chain.request)] })`,
  });
  const run = () => page.evaluate(() => http.get('/run').toText());
  expect(await wayhouse.ready()).toEqual({ transport: 'service-worker' });
  await wayhouse.goOffline();
  await page.evaluate(() => http.post('/notes').json({}).enqueue());
  await expect
    .poll(() => wayhouse.outbox())
    .toMatchObject([{ method: 'POST', lastError: { name: 'NetworkError' } }]);

  const before = await run();
  expect(await run()).toBe(before);
  await wayhouse.killWorker();
  expect(await run()).not.toBe(before);
  await page.evaluate(() => http.outbox.flush());
  expect(await wayhouse.outbox()).toHaveLength(1);
  expect(server.requests).toEqual([]);

  await wayhouse.goOnline();
  await expect.poll(() => wayhouse.outbox()).toEqual([]);
  expect(server.seen('/api/notes')).toHaveLength(1);
});

test('idle waits for a call of another tab', async ({ open, page, server, wayhouse }) => {
  server.on('/api/slow', HOLD);
  await open({ page, client });
  const reading = readCacheFirst(await open({ client }), '/slow');
  const request = await server.arrival('/api/slow');
  const stored = wayhouse.idle().then(() => wayhouse.cache.read('/slow'));
  for (let turn = 0; turn < 3; turn++) expect(await wayhouse.cache.entries()).toEqual([]);
  request.reply('A');
  expect(await Promise.all([stored, reading])).toEqual(['A', 'A']);
});

test.describe(() => {
  test.use({ serviceWorkers: 'block' });

  test('the kit says when there is no app or no service worker, and still ages a dedicated one', async ({
    open,
    page,
    server,
    wayhouse,
  }) => {
    server.on('/api/a', 'A', 'B');
    await expect(wayhouse.ready()).rejects.toThrow('Call page.goto()');
    await open({ page, client });
    await expect(wayhouse.killWorker()).rejects.toThrow('dedicated Worker');
    expect(await readCacheFirst(page, '/a')).toBe('A');
    await wayhouse.cache.age(120_000);
    expect(await readCacheFirst(page, '/a', { validTime: 60_000 })).toBe('B');
  });
});
