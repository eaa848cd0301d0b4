import { expect, HOLD } from '../support/fixtures.js';
import { ok, test } from './reader.js';

const STALE = ok('ABC', 'max-age=0', { etag: '"1"' });
const CONFIRMED = { status: 304, headers: { 'cache-control': 'max-age=600' } };
const ONLY_CACHE = { cache: { mode: 'ONLY_CACHE' } };
const CORS = { 'access-control-allow-origin': '*' };
const tags = (server, path) => server.seen(path).map(({ headers }) => headers['if-none-match'] ?? '');

test("a 304 freshens the entry that it names, and one for the caller's own condition is passed on", async ({
  reader,
  server,
}) => {
  server.on('/a', STALE, { status: 304 }, { status: 304 }, CONFIRMED, { status: 304 });
  server.on('/b', STALE, { status: 304, headers: { etag: '"2"' } }, 'new');
  const { read, fetched } = await reader();
  await read('/a');
  expect(await read('/a')).toBe('revalidated: ABC');
  expect(server.seen('/a')[1].headers).toMatchObject({
    'if-none-match': '"1"',
    'cache-control': 'max-age=0',
  });
  expect(await fetched('/a', { headers: { range: 'bytes=1-' } })).toBe('206 BC');
  expect([await read('/a'), await read('/a')]).toEqual(['revalidated: ABC', 'cache: ABC']);
  expect(await fetched('/a', { headers: { 'if-none-match': '"9"' } })).toBe('304');

  await read('/b');
  expect(await read('/b')).toBe('network: new');
  expect(tags(server, '/b')).toEqual(['', '"1"', '']);
});

test('an entry that is evicted or invalidated during its revalidation still gives a body', async ({
  reader,
  server,
}) => {
  const { page, read } = await reader({ worker: 'serve({ cache: { maxBytes: 3000 } })' });
  server.on('/big', 'x'.repeat(2800));
  for (const [path, remove, afterwards] of [
    ['/evicted', () => read('/big').then(() => page.evaluate(() => http.cache.stats())), 'cache: ABC'],
    ['/by-url', () => page.evaluate(() => http.cache.invalidate({ url: '/by-url' })), 'CacheMissError'],
    ['/by-tag', () => page.evaluate(() => http.cache.invalidate({ tag: '/by-tag' })), 'CacheMissError'],
  ]) {
    server.on(path, STALE, HOLD);
    await read(path, { cache: { tags: [path] } });
    const reading = read(path);
    const held = await server.arrival(path, 2);
    await remove();
    expect(await read(path, ONLY_CACHE), path).toBe('CacheMissError');
    held.reply(CONFIRMED);
    expect(await reading).toBe('revalidated: ABC');
    expect(await read(path, ONLY_CACHE), path).toBe(afterwards);
  }
});

test('callers share a 304 only if they hold the same entry', async ({ reader, server }) => {
  server.on('/a', ({ headers }) =>
    headers['if-none-match']
      ? { status: 304, headers: { 'content-language': headers['accept-language'] } }
      : ok(headers['accept-language'], 'no-cache', { etag: 'W/"1"', vary: 'accept-language' }),
  );
  const { page } = await reader();
  const readAll = (languages) =>
    page.evaluate(
      (all) =>
        Promise.all(
          all.map(async (language) => {
            const response = await http.fetch('/a', { headers: { 'accept-language': language } });
            return `${await response.text()} ${response.headers.get('content-language')}`;
          }),
        ),
      languages,
    );
  await readAll(['fr', 'de']);
  expect(await readAll(['fr', 'de', 'fr'])).toEqual(['fr fr', 'de de', 'fr fr']);
  expect(tags(server, '/a')).toEqual(['', '', 'W/"1"', 'W/"1"']);
});

test('a redirect is followed each time, and no condition follows it', async ({
  reader,
  server,
  otherServer,
}) => {
  const to = (path) => ({ status: 302, headers: { location: otherServer.origin + path } });
  server.on('/latest', STALE, to('/v1'), to('/v1'), to('/v2'));
  otherServer.on('*', ({ path }) => ok(path, 'max-age=600', { ...CORS, etag: '"1"' }));
  const { read, fetched } = await reader();
  await read('/latest');
  expect([await read('/latest'), await read('/latest')]).toEqual(['network: /v1', 'network: /v2']);
  expect(otherServer.requests.map(({ method }) => method)).toEqual(['GET', 'GET']);
  expect(await read('/latest', ONLY_CACHE)).toBe('cache: /v2');

  server.on('/form', { status: 303, headers: { location: '/list' } });
  server.on('/list', ...['A', 'B', 'C'].map((body) => ok(body, 'max-age=600')));
  await read('/list');
  expect(await fetched('/form', { method: 'POST' })).toBe('200 B');
  expect(await read('/list')).toBe('network: C');
});

test("another origin gets no preflight, and the browser's cache revalidates only for no one", async ({
  reader,
  otherServer,
}) => {
  const headers = { ...CORS, etag: '"1"', 'access-control-expose-headers': 'etag' };
  otherServer.on('/a', (request) => {
    if (request.method === 'OPTIONS') return { status: 405 };
    return request.headers['if-none-match'] ? { status: 304, headers } : ok('A', 'max-age=0', headers);
  });
  const { page, read } = await reader();
  const url = `${otherServer.origin}/a`;
  expect([await read(url), await read(url)]).toEqual(['network: A', 'network: A']);
  await page.evaluate(() => http.identity.set('user-1'));
  expect([await read(url), await read(url)]).toEqual(['network: A', 'network: A']);
  expect(tags(otherServer, '/a')).toEqual(['', '"1"', '', '']);
});

test('a hidden Vary never gives one request the variant of another', async ({ reader, otherServer }) => {
  otherServer.on('/a', ({ headers }) =>
    ok(`${headers['accept-language']}`, 'max-age=600', { ...CORS, vary: 'accept-language' }),
  );
  const { page, read } = await reader();
  const url = `${otherServer.origin}/a`;
  const readBoth = () =>
    page.evaluate(
      (target) =>
        Promise.all(
          ['fr', 'de'].map((language) => http.get(target).header('accept-language', language).toText()),
        ),
      url,
    );
  expect([await readBoth(), await readBoth()]).toEqual([
    ['fr', 'de'],
    ['fr', 'de'],
  ]);
  expect(otherServer.requests).toHaveLength(2);
  expect(await read(url)).toMatch(/^network/);
});
