import { expect, killWorker, test } from '../support/fixtures.js';
import { dumpStorage } from '../support/storage.js';

const CACHE_FIRST = '{ cache: { mode: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK } }';
const counter = (headers) => {
  let count = 0;
  return () => ({ body: String(++count), headers });
};

test('two GraphQL bodies to one URL are two entries, both readable offline', async ({
  open,
  server,
  context,
}) => {
  server.on('/graphql', ({ body }) => ({ body }));
  const page = await open();
  const ask = (ts) =>
    Promise.all(
      ['{ me }', '{ you }'].map((query) =>
        http
          .post('/graphql')
          .json({ query, ts })
          .cache(CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE, { excludeKeys: ['ts'] })
          .toJson(),
      ),
    );
  const online = await page.evaluate(ask, 1);
  await context.setOffline(true);
  expect(await page.evaluate(ask, 2)).toEqual(online);
  expect(online).toEqual([
    { query: '{ me }', ts: 1 },
    { query: '{ you }', ts: 1 },
  ]);
});

test('excluded names are sent but are no part of the key, however they were written', async ({
  open,
  server,
}) => {
  server.on('/a', counter());
  const page = await open({
    client: `{ cache: { mode: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK, excludeKeys: ['ts'] } }`,
  });
  const values = await page.evaluate(async () => {
    const post = http.post('/a').cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK);
    const values = [];
    for (const request of [
      http.get('/a?ts=1&b=2&a=1'),
      http.get('/a').query({ a: 1, b: 2, ts: 2 }),
      http.get('/a?a=2&b=2'),
      post.form({ q: 1, ts: 1 }),
      post.form({ ts: 2, q: 1 }),
      post.multipart({ q: new Blob(['x']), ts: 1 }),
      post.multipart({ q: new Blob(['x']), ts: 2 }),
      post.multipart({ q: new Blob(['y']), ts: 2 }),
    ])
      values.push(await request.toText());
    return values.join('');
  });
  expect(values).toBe('11233445');
  expect([server.requests[0].url, String(server.requests[2].body)]).toEqual(['/a?ts=1&b=2&a=1', 'q=1&ts=1']);
});

test('a custom key replaces all but the identity', async ({ open, server }) => {
  server.on('*', counter());
  const page = await open({ client: CACHE_FIRST });
  const values = await page.evaluate(async () => {
    const read = (url, key) => http.get(url, { cache: { key } }).toText();
    const values = [
      await read('/a', '/a'),
      await read('/b', '/a'),
      await read('/a?x=1', ({ url }) => url.pathname),
    ];
    await http.identity.set('ann');
    return [...values, await read('/a', '/a')].join('');
  });
  expect(values).toBe('1112');
});

test('a client refuses a string as its key, and a private key in a URL is not stored', async ({
  open,
  server,
}) => {
  server.on('/a', 'A');
  const page = await open();
  expect(await page.evaluate(() => failure(() => http.extend({ cache: { key: 'all' } })))).toMatchObject({
    name: 'TypeError',
    message: expect.stringContaining('cache.key must be a function'),
  });
  await page.evaluate(() => http.get('/a?private_key=s3cret').cache('NETWORK_SUCCESS_WRITE_CACHE').toText());
  expect(await page.evaluate(() => http.cache.entries())).toMatchObject([
    { url: `${server.origin}/a?private_key=REDACTED` },
  ]);
});

test('Vary keeps variants apart, in memory and in storage, and * stores nothing', async ({
  open,
  server,
}) => {
  server.on('/a', counter({ Vary: 'Accept-Encoding, ACCEPT-LANGUAGE' }));
  server.on('/star', counter({ vary: '*' }));
  const page = await open({ client: CACHE_FIRST });
  const readAll = async () => {
    const values = [];
    for (const language of ['fr', 'de', undefined, 'FR'])
      values.push(await http.get('/a', { headers: { 'accept-language': language } }).toText());
    return [...values, await http.get('/star').toText()].join('');
  };
  expect(await page.evaluate(readAll)).toBe('12311');
  await page.evaluate(() => http.idle());
  await killWorker(page);
  expect(await page.evaluate(readAll)).toBe('12312');
});

test('with no identity, Authorization keeps people apart, and no credential is stored', async ({
  open,
  server,
}) => {
  server.on(
    '/me',
    counter({ vary: 'authorization, x-api-key', 'x-auth-token': 's3cret-new', 'x-next-page-token': 'kept' }),
  );
  const page = await open({ client: CACHE_FIRST });
  const values = await page.evaluate(async () => {
    const values = [];
    for (const token of ['s3cret-a', 's3cret-b', 's3cret-a']) {
      values.push(
        await http
          .get('/me?access_token=s3cret')
          .header('Authorization', token)
          .header('X-Api-Key', 's3cret')
          .toText(),
      );
    }
    return values.join('');
  });
  expect(values).toBe('121');
  const stored = await page.evaluate(dumpStorage);
  expect(stored).toContain('kept');
  expect(stored).not.toContain('s3cret');
});

test('a range and the whole, asked for together, each get their own length, and the cache holds the whole', async ({
  open,
  server,
}) => {
  const file = '0123456789'.repeat(10);
  server.on('/file', ({ headers }) =>
    headers.range
      ? { status: 206, body: file.slice(0, 10), headers: { 'content-range': 'bytes 0-9/100' } }
      : file,
  );
  const page = await open({ client: CACHE_FIRST });
  const both = () =>
    Promise.all(
      [http.get('/file').range(0, 9), http.get('/file')].map((request) =>
        request
          .toText()
          .withMeta()
          .map(({ status, value }) => [status, value.length]),
      ),
    );
  for (let time = 0; time < 2; time++)
    expect(await page.evaluate(both)).toEqual([
      [206, 10],
      [200, 100],
    ]);
  expect(server.requests).toHaveLength(2);
});

test('every mode works against another origin that refuses OPTIONS', async ({ open, otherServer }) => {
  const headers = {
    'access-control-allow-origin': '*',
    etag: '"1"',
    'access-control-expose-headers': 'etag',
    'cache-control': 'max-age=0',
  };
  otherServer.on('/a', ({ method }) => (method === 'OPTIONS' ? { status: 405 } : { body: 'A', headers }));
  const page = await open({ client: `{ headers: { 'x-app': '1' } }` });
  const values = await page.evaluate(async (url) => {
    const values = [];
    for (const mode of [...Object.values(CacheMode).reverse(), 'FOLLOW_HEADERS'])
      values.push(await http.get(url).cache(mode).toText());
    return values.join('');
  }, `${otherServer.origin}/a`);
  expect(values).toBe('AAAAAAA');
  expect(otherServer.requests.filter(({ method }) => method !== 'GET')).toEqual([]);
});
