import { CUT, expect, HOLD, killWorker, RESET } from '../support/fixtures.js';
import { ok, test } from './reader.js';

const FRESH = 'max-age=600';
const SWR = 'max-age=0, stale-while-revalidate=600';
const inLanguage = (language) => ({ headers: { 'accept-language': language } });

test('serves a fresh entry after a restart, with Age, by variant, by range and with any status', async ({
  reader,
  server,
}) => {
  server.on('/a', ok('0123456789', FRESH, { age: 100, 'keep-alive': 'timeout=5' }));
  server.on('/lang', ({ headers }) => ok(headers['accept-language'], FRESH, { vary: 'Accept-Language' }));
  server.on('/gone', { ...ok('gone', FRESH), status: 410 });
  server.on('/odd', { ...ok('A', FRESH), status: 999 }, 'B');
  const { page, read, fetched } = await reader();
  await Promise.all([
    read('/a'),
    read('/gone'),
    read('/lang', inLanguage('fr')),
    read('/lang', inLanguage('de')),
  ]);
  await page.evaluate(() => http.idle());
  await killWorker(page);

  const headers = await page.evaluate(async () => Object.fromEntries((await http.fetch('/a')).headers));
  expect(Number(headers.age)).toBeGreaterThanOrEqual(100);
  expect(headers).not.toHaveProperty('keep-alive');
  expect(await fetched('/a', { headers: { range: 'bytes=2-4' } })).toBe('206 234');
  expect(await read('/lang', inLanguage('fr'))).toBe('cache: fr');
  expect(await read('/lang', inLanguage('de'))).toBe('cache: de');
  expect(await read('/gone')).toBe('HttpStatusError 410');
  expect(server.requests).toHaveLength(4);
  expect([await fetched('/odd'), await fetched('/odd')]).toEqual(['999 A', '200 B']);
});

test("maps fetch's cache option, and answers a forbidden miss with 504", async ({ reader, server }) => {
  server.on(
    '/a',
    ok('A', 'max-age=0'),
    ...['B', 'C', 'D'].map((body) => ok(body, FRESH, { etag: `"${body}"` })),
    { status: 304 },
  );
  const { read, fetched } = await reader({ client: '{}' });
  for (const [cache, result] of [
    ['only-if-cached', '504'],
    ['default', '200 A'],
    ['only-if-cached', '200 A'],
    ['force-cache', '200 A'],
    ['default', '200 B'],
    ['no-store', '200 C'],
    ['default', '200 B'],
    ['reload', '200 D'],
    ['no-cache', '200 D'],
  ]) {
    expect(await fetched('/a', { cache }), cache).toBe(result);
  }
  expect(server.requests.map(({ headers }) => headers['if-none-match'] ?? '')).toEqual([
    '',
    '',
    '',
    '',
    '"D"',
  ]);
  const options = { cache: { mode: 'FOLLOW_HEADERS' }, headers: { 'cache-control': 'only-if-cached' } };
  expect(await read('/b', options)).toBe('CacheMissError');
});

test('stale-while-revalidate answers at once and refreshes, for a client and for a route', async ({
  reader,
  server,
}) => {
  const { page, read, fetched } = await reader({
    worker: `const handle = serve().routeHandler({ cache: { mode: 'FOLLOW_HEADERS' } });
      addEventListener('fetch', (event) => event.request.url.endsWith('/route') && event.respondWith(handle({ event, request: event.request })));`,
  });
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  const plain = (url, init) => page.evaluate(async (all) => (await fetch(...all)).text(), [url, init]);
  for (const [path, get] of Object.entries({ '/call': read, '/fetch': fetched, '/route': plain })) {
    server.on(path, ok('A', SWR), HOLD);
    await get(path);
    expect(await get(path)).toMatch(/A$/);
    (await server.arrival(path, 2)).reply(ok('B', FRESH));
    await page.evaluate(() => http.idle());
    expect(await get(path)).toMatch(/B$/);
    expect(server.seen(path)).toHaveLength(2);
  }
  server.on('/route', 'C');
  expect(await plain('/route', { cache: 'reload' })).toBe('C');
});

test('stale-if-error stands in at the first failure, unless the entry was invalidated meanwhile', async ({
  reader,
  server,
}) => {
  const down = { ...ok('down', FRESH), status: 503 };
  server.on('/a', ok('A', 'max-age=0, stale-if-error=600'), down, RESET, CUT, { status: 403 }, HOLD);
  server.on('/b', ok('B', 'max-age=0'), down);
  const { page, read } = await reader();
  await read('/a');
  for (let failures = 0; failures < 3; failures++)
    expect(await read('/a', { retry: { limit: 2 } })).toBe('cache: A');
  expect(await read('/a')).toBe('HttpStatusError 403');
  const late = read('/a');
  const held = await server.arrival('/a', 6);
  await page.evaluate(() => http.cache.invalidate({ url: '/a' }));
  held.reply({ status: 500 });
  expect(await late).toBe('HttpStatusError 500');

  await read('/b');
  expect(await read('/b')).toBe('HttpStatusError 503');
  expect(await read('/b', { cache: { staleIfError: true } })).toBe('cache: B');
});

test('shares entries with the other modes, but trusts none that HTTP would not', async ({
  reader,
  server,
}) => {
  server.on('/secret', ...['A', 'B'].map((body) => ok(body, `${FRESH}, no-store`)));
  server.on('/put', ok('server', FRESH));
  server.on('/a', ok('A', FRESH), ok('portal', 'no-store'), ok('B', 'no-store'));
  const { page, read } = await reader();
  const onlyCache = { cache: { mode: 'ONLY_CACHE' } };
  await read('/secret', { cache: { mode: 'NETWORK_SUCCESS_WRITE_CACHE' } });
  expect(await read('/secret')).toBe('network: B');
  expect(await read('/secret', onlyCache)).toBe('cache: A');

  await page.evaluate(() => http.cache.put('/put', new Response('guess', { headers: { etag: '"1"' } })));
  expect(await read('/put')).toBe('network: server');
  expect(server.seen('/put')[0].headers).not.toHaveProperty('if-none-match');

  await read('/a');
  const rejected = await page.evaluate(() =>
    failure(http.get('/a').options({ fetchCache: 'reload' }).toJson()),
  );
  expect(rejected.name).toBe('ParseError');
  const values = await page.evaluate(async () =>
    (await Array.fromAsync(http.get('/a').toText().cacheThenNetwork())).map(({ value }) => value),
  );
  expect(values).toEqual(['A', 'B']);
  expect(await read('/a', onlyCache)).toBe('CacheMissError');
});

for (const [level, options] of Object.entries({
  client: {},
  worker: { client: '{}', worker: `serve({ cache: { mode: 'FOLLOW_HEADERS' } })` },
})) {
  test(`an accepted write invalidates its URL and its locations under the ${level}'s default`, async ({
    reader,
    server,
  }) => {
    const writes = [
      { status: 422 },
      { status: 201, headers: { location: '/b?y=2&x=1', 'content-location': 'c' } },
    ];
    server.on('*', ({ method }) => (method === 'GET' ? ok('A', FRESH) : writes.shift()));
    const { read, fetched } = await reader(options);
    const sources = async () =>
      (await Promise.all(['/a', '/b?x=1&y=2', '/c', '/d'].map((url) => read(url)))).map(
        (result) => result.split(':')[0],
      );
    await sources();
    expect(await fetched('/a', { method: 'POST' })).toBe('422');
    expect(await sources()).toEqual(['cache', 'cache', 'cache', 'cache']);
    await fetched('/a', { method: 'POST' });
    expect(await sources()).toEqual(['network', 'network', 'network', 'cache']);
  });
}
