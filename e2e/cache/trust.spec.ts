import { CUT, expect, HOLD, killWorker, test } from '../support/fixtures.js';

const NETWORK_FIRST = '{ retry: false, cache: { mode: CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE } }';
const stored = (url) =>
  http
    .get(url)
    .cache(CacheMode.ONLY_CACHE)
    .toText()
    .catch(({ name }) => name);

test("a good entry outlives a 500, a cut body, a failing business code, a portal's page and a schema mismatch", async ({
  open,
  server,
}) => {
  const portal = { body: '<html>Sign in</html>', headers: { 'content-type': 'text/html' } };
  server.on(
    '/a',
    { json: { code: 0, data: 1 } },
    { status: 500 },
    CUT,
    { json: { code: 9, msg: 'no' } },
    portal,
    { json: { code: 0, data: 'x' } },
    { status: 206, json: { code: 0, data: 2 } },
  );
  const page = await open({ client: NETWORK_FIRST });
  const outcomes = await page.evaluate(async () => {
    const schema = {
      '~standard': {
        validate: (value) => (typeof value === 'number' ? { value } : { issues: [{ message: 'no number' }] }),
      },
    };
    const outcomes = [];
    for (let time = 0; time < 7; time++)
      outcomes.push(
        await http
          .get('/a')
          .to(envelope({ schema }))
          .catch(({ name }) => name),
      );
    return outcomes;
  });
  expect(outcomes).toEqual([1, 1, 1, 'EnvelopeError', 'ParseError', 'ParseError', 2]);
  expect(await page.evaluate(stored, '/a')).toBe('{"code":0,"data":1}');
  await killWorker(page);
  expect(await page.evaluate(stored, '/a')).toBe('{"code":0,"data":1}');
});

test('shouldStore sees the body and the request, and one that throws stores nothing', async ({
  open,
  server,
}) => {
  server.on('/a', { json: { ok: true } }, { json: { ok: false } }, 'not JSON');
  const page = await open({
    worker: `serve({ cache: { shouldStore: async (response, request) => request.method === 'GET' && (await response.json()).ok } })`,
    client: NETWORK_FIRST,
  });
  for (const text of ['{"ok":true}', '{"ok":false}', 'not JSON']) {
    expect(await page.evaluate(async () => (await http.fetch('/a')).text())).toBe(text);
    expect(await page.evaluate(stored, '/a')).toBe('{"ok":true}');
  }
});

test('invalidation goes by URL, prefix or tag, and by a write that succeeds', async ({ open, server }) => {
  server.on('/api/refuse', { status: 422 });
  server.on('*', 'A');
  const page = await open({
    client: `{ baseUrl: '/api', cache: { mode: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK, excludeKeys: ['ts'] } }`,
  });
  const left = await page.evaluate(async () => {
    const URLS = {
      a: '/one?x=1&y=2&ts=1',
      b: '/one?x=2',
      c: '/users/1',
      d: '/users/2?token=t',
      e: '/tagged',
      f: '/written',
      g: '/later',
    };
    const TAGS = { e: ['t', 'u'], f: ['w'] };
    for (const [name, url] of Object.entries(URLS))
      await http.get(url, { cache: { tags: TAGS[name] } }).toText();
    await http.get('/later', { cache: { tags: ['read-under'] } }).toText();
    const left = [];
    for (const change of [
      () => http.post('/refuse').invalidates('w').toText().orUndefined(),
      () => http.cache.invalidate({ url: 'one?y=2&x=1&ts=9' }),
      () => http.cache.invalidate({ prefix: '/users/' }),
      () => http.cache.invalidate({ tag: 'u' }),
      () => http.post('/accept').invalidates(['w', 'read-under']).toText(),
    ]) {
      await change();
      const kept = Object.entries(URLS).map(([name, url]) =>
        http
          .get(url)
          .cache(CacheMode.ONLY_CACHE)
          .toText()
          .map(() => name)
          .onErrorReturnItem(''),
      );
      left.push((await Promise.all(kept)).join(''));
    }
    return left;
  });
  expect(left).toEqual(['abcdefg', 'bcdefg', 'befg', 'bfg', 'b']);
});

test('a slow read from before an invalidation, a clear or a put is neither stored nor shared', async ({
  open,
  server,
}) => {
  server.on('*', HOLD);
  const page = await open({
    client: `{ cache: { mode: CacheMode.NETWORK_SUCCESS_WRITE_CACHE, tags: ['t'] } }`,
  });
  const CHANGES = {
    url: "invalidate({ url: '/url' })",
    tag: "invalidate({ tag: 't' })",
    clear: 'clear()',
    put: "put('/put', 'mine')",
  };
  for (const [name, change] of Object.entries(CHANGES)) {
    const path = `/${name}`;
    const slow = page.evaluate((url) => http.get(url).toText(), path);
    const held = await server.arrival(path);
    await page.evaluate(`http.cache.${change}`);
    const later = page.evaluate((url) => http.get(url).toText(), path);
    const second = await server.arrival(path, 2);
    held.reply('old');
    expect(await slow).toBe('old');
    expect(await page.evaluate(stored, path)).toBe(name === 'put' ? '"mine"' : 'CacheMissError');
    second.reply('new');
    expect([await later, await page.evaluate(stored, path)]).toEqual(['new', 'new']);
  }
});

test('put stores a value under the key that a read would use, and entries lists it', async ({ open }) => {
  const page = await open({
    worker: `serve({ interceptors: [(chain) => chain.proceed(new Request(chain.request.url + '?api_key=s3cret', chain.request))] })`,
    client: `{ decoder: () => { throw new Error('A value that was put needs no decoder'); } }`,
  });
  const { value, entries } = await page.evaluate(async () => {
    await http.cache.put(http.get('/notes', { cache: { tags: ['notes'] } }), [{ id: 1 }]);
    return {
      value: await http.get('/notes').cache(CacheMode.ONLY_CACHE).toJson(),
      entries: await http.cache.entries(),
    };
  });
  expect(value).toEqual([{ id: 1 }]);
  expect(entries).toMatchObject([
    { method: 'GET', url: expect.stringMatching(/\/notes\?api_key=REDACTED$/), status: 200, tags: ['notes'] },
  ]);
});

test('a prefetch waits behind other calls, stores its reply, and skips what is there', async ({
  open,
  server,
}) => {
  server.on('*', HOLD, 'A');
  const page = await open({ worker: 'serve({ dispatcher: { maxRequests: 1 } })' });
  const done = page.evaluate(() =>
    Promise.all([
      http.get('/first').toText().start(),
      http.cache.prefetch('/soon'),
      http.get('/now').toText(),
    ]),
  );
  (await server.arrival('/first')).reply('');
  await done;
  await page.evaluate(() => http.cache.prefetch('/soon'));
  expect(server.requests.map(({ path }) => path)).toEqual(['/first', '/now', '/soon']);
  expect(await page.evaluate(stored, '/soon')).toBe('A');
});

test('invalidates takes several tags, and lists of them', async ({ open, server }) => {
  server.on('*', '');
  const page = await open();
  const left = await page.evaluate(async () => {
    for (const tag of 'abcde')
      await http
        .get(`/${tag}`)
        .cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE, { tags: [tag] })
        .toText();
    await http.post('/write').invalidates('a', ['b', 'c'], 'd').toText();
    return (await http.cache.entries()).flatMap(({ tags }) => tags);
  });
  expect(left).toEqual(['e']);
});
