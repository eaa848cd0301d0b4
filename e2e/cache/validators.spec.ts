import { once } from 'node:events';
import express from 'express';
import { expect, killWorker, test as base } from '../support/fixtures.js';

/** An Express app on its default settings, which also serves the test page and the worker. */
const test = base.extend({
  site: async ({ server }, use) => {
    const app = express();
    const site = { app, statuses: [], notes: ['A'] };
    app.get('/', (_request, response) =>
      response.send('<link rel="icon" href="data:,"><script src="/wayhouse.js"></script>'),
    );
    app.get(['/wayhouse.js', '/sw.js'], ({ path }, response) =>
      response.type('js').send(server.files.get(path)),
    );
    app.use((_request, response, next) => {
      response.on('finish', () => site.statuses.push(response.statusCode));
      next();
    });
    app.all('/notes', (_request, response) => response.json(site.notes));
    const listener = app.listen(0, '127.0.0.1');
    await once(listener, 'listening');
    await use(Object.assign(site, { url: `http://127.0.0.1:${listener.address().port}/` }));
    listener.close().closeAllConnections();
  },
});

const read = (cache = {}) =>
  http
    .get('/notes', { cache: { mode: CacheMode.NETWORK_FIRST, ...cache } })
    .toJson()
    .withMeta()
    .map(({ status, source, value }) => `${status} ${source} ${value}`);

test('Express answers each kind of network step with a 304, and the app sees a 200 from the network', async ({
  open,
  site,
}) => {
  const page = await open({ url: site.url });
  await page.evaluate(() => http.identity.set('ann'));
  const values = [await page.evaluate(read)];
  await page.evaluate(() => http.idle());
  await killWorker(page);
  for (const cache of [
    {},
    { mode: 'NETWORK_SUCCESS_WRITE_CACHE' },
    { mode: 'READ_CACHE_FAILED_REQUEST_NETWORK', validTime: 0 },
  ])
    values.push(await page.evaluate(read, cache));
  expect(
    await page.evaluate(async () =>
      (await http.fetch('/notes', { cacheMode: CacheMode.NETWORK_FIRST })).text(),
    ),
  ).toBe('["A"]');
  site.notes = ['B'];
  values.push(
    await page.evaluate(read),
    await page.evaluate(read),
    await page.evaluate(read, { mode: 'ONLY_NETWORK' }),
  );
  await page.evaluate(() => http.identity.set('bob'));
  values.push(await page.evaluate(read));
  expect(values).toEqual([...Array(4).fill('200 network A'), ...Array(4).fill('200 network B')]);
  expect(site.statuses).toEqual([200, 304, 304, 304, 304, 200, 304, 200, 200]);
});

test('a 304 makes a stale entry fresh', async ({ open, site }) => {
  const page = await open({ url: site.url });
  const cacheFirst = () => page.evaluate(read, { mode: 'READ_CACHE_FAILED_REQUEST_NETWORK' });
  await cacheFirst();
  await page.evaluate(() => http.cache.markStale({ url: '/notes' }));
  expect([await cacheFirst(), await cacheFirst()]).toEqual(['200 network A', '200 cache A']);
  expect(site.statuses).toEqual([200, 304]);
});

test('a network interceptor that expects a body still gets one', async ({ open, site }) => {
  const page = await open({
    url: site.url,
    worker: `serve({ networkInterceptors: [async ({ request, proceed }) => {
      const response = await proceed(request);
      return new Response(JSON.stringify([...(await response.json()), 'more']), response);
    }] })`,
  });
  expect([await page.evaluate(read), await page.evaluate(read)]).toEqual(Array(2).fill('200 network A,more'));
});

test('no validator is sent where a 304 could mislead, or to another origin', async ({
  open,
  server,
  otherServer,
}) => {
  const now = new Date().toUTCString();
  const tagged = {
    body: '1',
    headers: { etag: '"1"', 'access-control-allow-origin': '*', 'access-control-expose-headers': 'etag' },
  };
  server.on('/just-changed', { body: '1', headers: { date: now, 'last-modified': now } });
  server.on('/dated', { body: '1', headers: { 'last-modified': new Date(0).toUTCString() } });
  for (const each of [server, otherServer]) each.on('*', tagged);
  const page = await open({ client: '{ cache: { mode: CacheMode.NETWORK_FIRST } }' });
  await page.evaluate(async (other) => {
    await http.identity.set('ann');
    for (const time of [1, 2]) {
      await http.post('/search').cache(CacheMode.NETWORK_FIRST).toText();
      await http.get(`/keyed/${time}`, { cache: { key: 'one' } }).toText();
      await http.get('/range').range(0, 0).toText();
      for (const url of ['/just-changed', '/dated', `${other}/a`]) await http.get(url).toText();
      await http.get('/put').toText();
      await http.cache.put('/put', new Response('mine', { headers: { etag: '"1"' } }));
    }
  }, otherServer.origin);
  const conditional = [...server.requests, ...otherServer.requests].filter(
    ({ headers }) => headers['if-none-match'] || headers['if-modified-since'],
  );
  expect(conditional.map(({ path }) => path)).toEqual(['/dated']);
});
