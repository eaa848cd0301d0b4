import { expect, HOLD, test } from '../support/fixtures.js';

/** Starts a cached read, and resolves once it has asked the network or joined another. */
const begin = (headers) =>
  new Promise((resolve) => {
    http.onEvent(({ type }) => ['shared', 'attempt'].includes(type) && resolve(type));
    window.call = http
      .get('/a', { headers })
      .cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK)
      .toText()
      .start();
  });

for (const leaves of ['aborts', 'closes']) {
  test(`two tabs share a read, and the second succeeds when the first ${leaves}`, async ({
    open,
    server,
  }) => {
    server.on('/a', HOLD);
    const [first, second] = [await open(), await open()];
    expect([
      await first.evaluate(begin, { 'x-trace': '1' }),
      await second.evaluate(begin, { 'x-trace': '2' }),
    ]).toEqual(['attempt', 'shared']);
    await (leaves === 'aborts' ? first.evaluate(() => (call.cancel(), http.cache.stats())) : first.close());
    (await server.arrival('/a')).reply('A');
    expect(await second.evaluate(() => call)).toBe('A');
    expect(await second.evaluate(() => http.get('/a').cache(CacheMode.ONLY_CACHE).toText())).toBe('A');
    expect(server.requests).toHaveLength(1);
  });
}

test('a shared request is aborted when its last caller has left', async ({ open, server }) => {
  server.on('/a', HOLD, 'B');
  const pages = [await open(), await open()];
  for (const page of pages) await page.evaluate(begin);
  const request = await server.arrival('/a');
  for (const page of pages) await page.evaluate(() => call.cancel());
  await request.closed;
  expect(await pages[0].evaluate(() => call.clone())).toBe('B');
});

test('a reply that varies is not given to a caller it does not suit', async ({ open, server }) => {
  const inLanguage = ({ headers }) => ({
    body: headers['accept-language'],
    headers: { vary: 'accept-language' },
  });
  server.on('/a', HOLD, inLanguage);
  const [first, second] = [await open(), await open()];
  await first.evaluate(begin, { 'accept-language': 'fr' });
  await second.evaluate(begin, { 'accept-language': 'de' });
  (await server.arrival('/a')).reply(inLanguage);
  expect([await first.evaluate(() => call), await second.evaluate(() => call)]).toEqual(['fr', 'de']);
});

test('cached reads of any method share a request and a write, and ONLY_NETWORK or other people never do', async ({
  open,
  server,
}) => {
  server.on('*', 'A');
  const page = await open();
  const { writes } = await page.evaluate(async () => {
    const mode = CacheMode.NETWORK_SUCCESS_WRITE_CACHE;
    await Promise.all(
      [0, 1, 2].flatMap((index) => [
        http.get('/get').cache(mode).toText(),
        http.post('/post').json({}).cache(mode).toText(),
        http.fetch('/fetch', { cacheMode: mode }).then((response) => response.text()),
        http.get('/plain').toText(),
        http.get('/mine').header('authorization', index).cache(mode).toText(),
      ]),
    );
    return http.cache.stats();
  });
  expect([
    ...['/get', '/post', '/fetch', '/plain', '/mine'].map((path) => server.seen(path).length),
    writes,
  ]).toEqual([1, 1, 1, 3, 3, 6]);
});

test('a reply too large to share whole still reaches each caller whole', async ({ open, server }) => {
  server.on('/large', { body: Buffer.alloc(9 * 2 ** 20) });
  const page = await open({ client: '{ cache: { mode: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK } }' });
  const sizes = () =>
    Promise.all([0, 1].map(async () => (await (await http.fetch('/large')).arrayBuffer()).byteLength));
  for (let time = 0; time < 2; time++) expect(await page.evaluate(sizes)).toEqual([9 * 2 ** 20, 9 * 2 ** 20]);
  expect(server.requests).toHaveLength(2);
});

test('a read that is made after a write joins none from before it', async ({ open, server }) => {
  server.on('/a', HOLD, 'after');
  server.on('/write', '');
  const page = await open();
  await page.evaluate(begin);
  const before = await server.arrival('/a');
  expect(
    await page.evaluate(() =>
      http
        .post('/write')
        .toText()
        .then(() => call.clone()),
    ),
  ).toBe('after');
  before.reply('before');
  expect(await page.evaluate(() => call.then(() => call.clone()))).toBe('after');
});

test('a streamed reply that one caller has let go of is not given to another', async ({ open, server }) => {
  const large = { body: Buffer.alloc(9 * 2 ** 20), headers: { vary: 'accept-language' } };
  server.on('/a', HOLD, large);
  const page = await open({ client: '{ cache: { mode: CacheMode.NETWORK_SUCCESS_WRITE_CACHE } }' });
  await page.evaluate(async () => {
    const leader = new AbortController();
    let joined = 0;
    const sharing = new Promise((resolve) =>
      http.onEvent(({ type }) => type === 'shared' && ++joined === 2 && resolve(0)),
    );
    window.sizes = ['fr', 'de', 'fr'].map((language, index) =>
      http
        .fetch('/a', { headers: { 'accept-language': language }, signal: index ? null : leader.signal })
        .then(
          async (response) => (await response.arrayBuffer()).byteLength,
          ({ name }) => name,
        ),
    );
    await sharing;
    leader.abort();
    await http.cache.stats();
  });
  (await server.arrival('/a')).reply(large);
  expect(await page.evaluate(() => Promise.all(sizes))).toEqual(['AbortError', 9 * 2 ** 20, 9 * 2 ** 20]);
});

test('a read that joins a prefetch moves it up the queue', async ({ open, server }) => {
  server.on('/a', HOLD);
  server.on('*', 'B');
  const page = await open({
    worker: 'serve({ dispatcher: { maxRequests: 1 } })',
    client: '{ cache: { mode: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK } }',
  });
  await page.evaluate(async () => {
    const queued = (work) =>
      new Promise((resolve) => {
        http.onEvent(({ type }) => ['queued', 'shared'].includes(type) && resolve(type));
        (window.calls ??= []).push(work());
      });
    for (const url of ['/a', '/b', '/c']) await queued(() => http.cache.prefetch(url));
    for (const url of ['/a', '/c']) await queued(() => http.get(url).toText().start());
  });
  (await server.arrival('/a')).reply('A');
  await page.evaluate(() => Promise.all(calls));
  expect(server.requests.map(({ path }) => path)).toEqual(['/a', '/c', '/b']);
});
