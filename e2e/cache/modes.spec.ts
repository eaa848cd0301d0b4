import { CUT, expect, HOLD, killWorker, test } from '../support/fixtures.js';

const ERRORS = { 500: 'HttpStatusError', offline: 'NetworkError', cut: 'NetworkError', abort: 'AbortError' };
const FROM_NETWORK = { 200: 'network: new', ...ERRORS };
const always = (result) => Object.fromEntries(Object.keys(FROM_NETWORK).map((network) => [network, result]));

// For each mode and state of the cache: what each kind of network gives, whether it is asked, and whether a 200 is stored.
const network = (stores) => ({ results: FROM_NETWORK, asks: true, stores });
const miss = { results: always('CacheMissError'), asks: false, stores: false };
const hit = { results: always('cache: old'), asks: false, stores: false };
const fallback = {
  ...network(true),
  results: { ...always('cache: old'), 200: 'network: new', abort: 'AbortError' },
};
const TABLE = {
  ONLY_NETWORK: { cold: network(false), warm: network(false), expired: network(false) },
  ONLY_CACHE: { cold: miss, warm: hit, expired: miss },
  NETWORK_SUCCESS_WRITE_CACHE: { cold: network(true), warm: network(true), expired: network(true) },
  READ_CACHE_FAILED_REQUEST_NETWORK: { cold: network(true), warm: hit, expired: network(true) },
  REQUEST_NETWORK_FAILED_READ_CACHE: { cold: network(true), warm: fallback, expired: network(true) },
};
const SCRIPTS = { 200: 'new', 500: { status: 500, body: 'oops' }, offline: 'new', cut: CUT, abort: HOLD };

for (const [mode, states] of Object.entries(TABLE)) {
  for (const [state, { results, asks, stores }] of Object.entries(states)) {
    test(`${mode} with a ${state} cache, against 200, 500, offline, a cut body and an abort`, async ({
      open,
      server,
      context,
    }) => {
      const page = await open({ client: '{ retry: { delay: 1 } }' });
      for (const [kind, script] of Object.entries(SCRIPTS)) {
        const path = `/${kind}`;
        if (state !== 'cold') {
          server.on(path, 'old');
          await page.evaluate(
            (url) => http.get(url).cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toText(),
            path,
          );
        }
        const before = server.seen(path).length;
        server.on(path, script);
        await context.setOffline(kind === 'offline');
        const result = page.evaluate(
          ([url, cacheMode, validTime]) => {
            window.controller = new AbortController();
            const call = http
              .get(url)
              .cache(cacheMode, { validTime })
              .signal(controller.signal)
              .toText()
              .withMeta();
            return call.then(
              ({ source, value }) => `${source}: ${value}`,
              ({ name }) => name,
            );
          },
          [path, mode, state === 'expired' ? 1 : 60_000],
        );
        if (kind === 'abort' && asks) {
          const request = await server.arrival(path, before + 1);
          await page.evaluate(() => controller.abort());
          await request.closed;
        }
        expect(await result, kind).toBe(results[kind]);
        await context.setOffline(false);
        await page.evaluate(() => http.idle());

        const isRetried = (kind === '500' || kind === 'cut') && results[kind] === ERRORS[kind];
        expect(server.seen(path).length - before, `requests for ${kind}`).toBe(
          !asks || kind === 'offline' ? 0 : isRetried ? 3 : 1,
        );
        const stored = await page.evaluate(
          (url) => http.get(url).cache(CacheMode.ONLY_CACHE).toText().orUndefined(),
          path,
        );
        expect(stored, `entry after ${kind}`).toBe(
          kind === '200' && stores ? 'new' : state === 'cold' ? undefined : 'old',
        );
      }
    });
  }
}

test('network-first falls back after a timeout of any kind, and never after a 4xx', async ({
  open,
  server,
}) => {
  const stall = ({ response }) => void response.writeHead(200).write('some');
  server.on('/a', 'old', HOLD, stall, HOLD, { status: 404 });
  const page = await open({ client: '{ cache: { mode: CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE } }' });
  await page.evaluate(() => http.get('/a').toText());
  for (const timeouts of [{ headers: 400 }, { stall: 400 }, { total: 400 }]) {
    const { value, source } = await page.evaluate(
      (limits) => http.get('/a', { timeouts: limits }).toText().withMeta(),
      timeouts,
    );
    expect([value, source], JSON.stringify(timeouts)).toEqual(['old', 'cache']);
  }
  server.on('/a', { status: 404 });
  expect(await page.evaluate(() => failure(http.get('/a').toText()))).toMatchObject({
    name: 'HttpStatusError',
    status: 404,
  });
});

test('the app decides, so Cache-Control is ignored, and a network step always reaches the server', async ({
  open,
  server,
}) => {
  server.on('/never', { body: 'A', headers: { 'cache-control': 'no-store' } });
  const forever = (body) => ({ body, headers: { 'cache-control': 'max-age=9999, immutable' } });
  server.on('/forever', forever('A'), forever('B'), forever('C'));
  const page = await open();
  const results = await page.evaluate(async () => [
    await http.get('/never').cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toText(),
    await http.get('/never').cache(CacheMode.ONLY_CACHE).toText(),
    await (await fetch('/forever')).text(),
    await http.get('/forever').toText(),
    await http.get('/forever').cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK).toText(),
  ]);
  expect(results).toEqual(['A', 'A', 'A', 'B', 'C']);
});

test('validTime counts from when the entry was stored, however often it is read', async ({
  open,
  server,
  context,
}) => {
  server.on('/a', 'A', 'B');
  const page = await open({
    worker: 'const now = Date.now; self.skipped = 0; Date.now = () => now() + skipped; serve()',
  });
  const read = () =>
    page.evaluate(() =>
      http.get('/a').cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK, { validTime: 100_000 }).toText(),
    );
  const results = [];
  for (let step = 0; step < 4; step++) {
    results.push(await read());
    await context.serviceWorkers()[0].evaluate(() => (self.skipped += 40_000));
  }
  expect(results).toEqual(['A', 'A', 'A', 'B']);
});

test('a client-wide mode covers GET and HEAD, and another method only its own', async ({ open, server }) => {
  let count = 0;
  server.on('/a', () => ({ headers: { 'x-count': ++count } }));
  const page = await open({ client: '{ cache: { mode: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK } }' });
  const counts = await page.evaluate(async () => {
    const own = http.post('/a').cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK);
    const counts = [];
    for (const request of [http.get('/a'), http.head('/a'), http.post('/a'), http.put('/a'), own]) {
      for (let time = 0; time < 2; time++) counts.push((await request.toResponse()).headers.get('x-count'));
    }
    return counts.join(' ');
  });
  expect(counts).toBe('1 1 2 2 3 4 5 6 7 7');
});

test('options layer from the worker over the client to the request', async ({ open, server }) => {
  server.on('/a', 'A', 'B', 'C');
  const page = await open({
    worker: `serve({ cache: { mode: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK, excludeKeys: ['w'] } })`,
    client: `{ cache: { excludeKeys: ['c'], validTime: 0 } }`,
  });
  const results = await page.evaluate(async () => [
    await http.get('/a?w=1&c=1').toText(),
    await http.get('/a?w=2&c=2').toText(),
    await http.get('/a?w=3&c=3&r=3', { cache: { validTime: Infinity, excludeKeys: ['r'] } }).toText(),
  ]);
  expect(results).toEqual(['A', 'B', 'B']);
});

test('http.fetch follows the modes, and a miss in ONLY_CACHE is a 504', async ({ open, server }) => {
  server.on('/a', { body: 'A', headers: { 'x-kept': 'yes' } }, CUT);
  const page = await open();
  const results = await page.evaluate(async () => {
    const miss = await http.fetch('/a', { cacheMode: CacheMode.ONLY_CACHE });
    await http.fetch('/a', { cacheMode: CacheMode.NETWORK_SUCCESS_WRITE_CACHE });
    const hit = await http.fetch('/a', { cacheMode: CacheMode.ONLY_CACHE });
    const fallback = await http.fetch('/a', { cacheMode: CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE });
    return [miss.status, hit.status, hit.headers.get('x-kept'), await hit.text(), await fallback.text()];
  });
  expect(results).toEqual([504, 200, 'yes', 'A', 'A']);
});

test('a page reads what it stored after a reload with the server gone', async ({ open, server }) => {
  server.on('/a', { json: { name: 'Ann' } });
  const page = await open({ client: '{ cache: { mode: CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE } }' });
  await page.evaluate(() => http.get('/a').toJson());
  await page.route(`${server.origin}/`, (route) =>
    route.fulfill({ contentType: 'text/html', body: `<script>${server.files.get('/wayhouse.js')}</script>` }),
  );
  await page.evaluate(() => http.idle());
  await server.stop();
  await killWorker(page);
  await open({ page, client: '{ cache: { mode: CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE } }' });
  expect(await page.evaluate(() => http.get('/a').toJson().withMeta())).toMatchObject({
    value: { name: 'Ann' },
    source: 'cache',
  });
});
