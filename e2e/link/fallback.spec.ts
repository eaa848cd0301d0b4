import { expect, HOLD, test } from '../support/fixtures.js';

const store = () => http.get('/a').cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toText();
const read = () =>
  http
    .get('/a')
    .cache(CacheMode.ONLY_CACHE)
    .toText()
    .catch((error) => error.name);

test.describe('with service workers blocked', () => {
  test.use({ serviceWorkers: 'block' });

  test('the script runs as a dedicated worker, and its cache outlives the page', async ({ open, server }) => {
    server.on('/a', 'A');
    const page = await open();
    expect(await page.evaluate(() => http.ready())).toEqual({ transport: 'worker' });
    await page.evaluate(store);
    await open({ page });
    expect(await page.evaluate(read)).toBe('A');
  });

  test('the engines of two tabs tell each other of changes', async ({ open, server }) => {
    server.on('/a', 'A', 'B', 'C');
    const [one, two] = [await open(), await open()];
    await one.evaluate(store);
    expect(await two.evaluate(read)).toBe('A');
    await one.evaluate(store);
    expect(await two.evaluate(read)).toBe('B');
    await one.evaluate(() => http.cache.invalidate({ url: '/a' }));
    expect(await two.evaluate(read)).toBe('CacheMissError');
    await two.evaluate(store);
    await one.evaluate(() => http.identity.set('bob'));
    expect(await two.evaluate(read)).toBe('CacheMissError');
  });

  test('a dedicated worker that closes itself is replaced', async ({ open, server }) => {
    server.on('/a', HOLD, 'A');
    const page = await open();
    const result = page.evaluate(() => http.get('/a').toText());
    await server.arrival('/a');
    await page.workers()[0].evaluate(() => void setTimeout(close));
    expect(await result).toBe('A');
  });
});

test('an http origin, with no service workers, locks or WebCrypto, works', async ({ open, server }) => {
  server.on('/a', 'A');
  const page = await open({ url: `http://insecure.test:${server.port}/` });
  expect(await page.evaluate(async () => [isSecureContext, await http.ready()])).toEqual([
    false,
    { transport: 'worker' },
  ]);
  await page.evaluate(store);
  expect(await page.evaluate(read)).toBe('A');
});

test('a dedicated worker stands in for a service worker that is slow to load, and then hands over', async ({
  open,
  server,
}) => {
  const script = server.files.get('/sw.js');
  server.on('/sw.js', ({ headers, response }) => {
    response.writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'no-store' }).write(script);
    if (!headers['service-worker']) response.end();
  });
  server.on('/a', 'A');
  const page = await open();
  expect(await page.evaluate(() => http.ready())).toEqual({ transport: 'worker' });
  await page.evaluate(store);
  (await server.arrival('/sw.js')).response.end();
  await expect.poll(() => page.evaluate(() => http.ready())).toEqual({ transport: 'service-worker' });
  expect(await page.evaluate(read)).toBe('A');
  await expect.poll(() => page.workers().length).toBe(0);
});

test("transport: 'worker' chooses the dedicated worker, and registers nothing", async ({ open }) => {
  const page = await open({ client: `{ transport: 'worker' }` });
  expect(await page.evaluate(() => http.ready())).toEqual({ transport: 'worker' });
  expect(await page.evaluate(() => navigator.serviceWorker.getRegistrations())).toEqual([]);
});
