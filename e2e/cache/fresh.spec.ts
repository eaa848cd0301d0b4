import { expect, HOLD, killWorker, test } from '../support/fixtures.js';

const bothValues = async (retries) => {
  const seen = [];
  try {
    const call = http
      .get('/a', { retry: false })
      .toJson()
      .retry(retries)
      .map((value) => value * 10);
    for await (const { value, source } of call.cacheThenNetwork()) seen.push(`${source} ${value}`);
  } catch (error) {
    seen.push(error.name);
  }
  return seen;
};

test('cacheThenNetwork yields the stored value and then the fresh one, and offline throws after the first', async ({
  open,
  server,
  context,
}) => {
  server.on('/a', '1', '2', { status: 500 }, '3');
  const page = await open();
  expect(await page.evaluate(bothValues, 0)).toEqual(['network 10']);
  expect(await page.evaluate(bothValues, 0)).toEqual(['cache 10', 'network 20']);
  expect(await page.evaluate(bothValues, 1)).toEqual(['cache 20', 'network 30']);
  await context.setOffline(true);
  expect(await page.evaluate(bothValues, 0)).toEqual(['cache 30', 'NetworkError']);
});

test('watch follows changes from any tab, invalidation, a worker restart and a new identity, until it is stopped', async ({
  open,
  server,
}) => {
  server.on('/a', '1', '2', '3', '4', '5');
  server.on('/other', '0');
  const [page, other] = [await open(), await open()];
  const refresh = (url = '/a') =>
    other.evaluate((path) => http.get(path).cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toJson(), url);
  const expected = [];
  const sees = (...more) =>
    expect.poll(() => page.evaluate(() => seen)).toEqual((expected.push(...more), expected));
  await refresh();
  await page.evaluate(() => {
    window.seen = [];
    const call = http.get('/a', { cache: { tags: ['t'] } }).toJson();
    window.stopWatching = call.watch(({ source, value }) => seen.push(`${source} ${value}`), {
      onReset: () => seen.push('reset'),
    });
  });
  await sees('cache 1', 'network 2');
  await refresh('/other');
  await other.evaluate(() => http.cache.put('/a', 'optimistic'));
  await sees('cache optimistic');
  await killWorker(page);
  await refresh();
  await sees('cache 3');
  await other.evaluate(() => http.cache.invalidate({ tag: 't' }));
  await sees('network 4');
  await other.evaluate(() => http.identity.set('bob'));
  await sees('reset', 'network 5');
  await page.evaluate(() => stopWatching());
  await other.evaluate(() => http.cache.clear());
  await page.evaluate(() => http.idle());
  await sees();
  expect(server.seen('/a')).toHaveLength(5);
});

test('a watch that fails offline says so, and refreshes when the network is back', async ({
  open,
  server,
  context,
}) => {
  server.on('/a', 'A');
  const page = await open({ client: '{ retry: false }' });
  await context.setOffline(true);
  await page.evaluate(() => {
    window.seen = [];
    http
      .get('/a')
      .toText()
      .watch(({ value }) => seen.push(value), { onError: ({ name }) => seen.push(name) });
  });
  await expect.poll(() => page.evaluate(() => seen)).toEqual(['NetworkError']);
  await context.setOffline(false);
  await expect.poll(() => page.evaluate(() => seen.at(-1))).toBe('A');
});

test('a watch does not go back to a reply that an optimistic update has overtaken', async ({
  open,
  server,
}) => {
  server.on('/a', HOLD);
  const page = await open();
  await page.evaluate(
    () =>
      void http
        .get('/a')
        .toJson()
        .watch(({ value }) => (window.seen ??= []).push(value)),
  );
  const slow = await server.arrival('/a');
  await page.evaluate(() => http.cache.put('/a', 'optimistic'));
  await expect.poll(() => page.evaluate(() => window.seen)).toEqual(['optimistic']);
  slow.reply('"old"');
  await page.evaluate(() => http.idle());
  expect(await page.evaluate(() => seen)).toEqual(['optimistic']);
});

test('a soft timeout serves the entry while the request goes on and refreshes it', async ({
  open,
  server,
}) => {
  server.on('/a', HOLD);
  const page = await open({
    client: '{ cache: { mode: CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE, softTimeout: 1 } }',
  });
  const read = () =>
    page.evaluate(() =>
      http
        .get('/a')
        .toJson()
        .withMeta()
        .map(({ source, value }) => `${source} ${value}`),
    );
  const cold = read();
  (await server.arrival('/a')).reply('1');
  expect(await cold).toBe('network 1');
  for (const [number, late, expected] of [
    [2, '<html>', 'cache 1'],
    [3, '2', 'cache 1'],
    [4, '3', 'cache 2'],
  ]) {
    expect(await read()).toBe(expected);
    (await server.arrival('/a', number)).reply(late);
    await page.evaluate(() => http.idle());
  }
});

test('cache-first can opt to serve an expired entry when the network fails, and withMeta gives its age', async ({
  open,
  server,
  page,
}) => {
  server.on('/a', 'A', { status: 503 }, { status: 503 }, { status: 404 });
  await open({
    page,
    client: '{ retry: false, cache: { mode: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK, validTime: 0 } }',
  });
  const read = (staleIfError) =>
    page.evaluate((cache) => failure(http.get('/a', { cache }).toText().withMeta()), { staleIfError });
  expect(await read(true)).toMatchObject({ resolved: { source: 'network', age: 0, status: 200 } });
  expect(await read(false)).toMatchObject({ status: 503 });
  await page.clock.setFixedTime(Date.now() + 3_600_000);
  expect(await read(true)).toMatchObject({
    resolved: { value: 'A', source: 'cache', age: expect.closeTo(3_600_000, -5) },
  });
  expect(await read(true)).toMatchObject({ status: 404 });
});
