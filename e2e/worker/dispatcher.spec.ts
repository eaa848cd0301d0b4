import { expect, HOLD, killWorker, test } from '../support/fixtures.js';

const counts = async () => {
  const { queued, running } = await http.dispatcher.state();
  return [queued.length, running.length];
};

test('two tabs never exceed five requests to a host, and another host is not held up', async ({
  open,
  server,
  otherServer,
}) => {
  server.on('*', HOLD);
  otherServer.on('/free', { body: 'free', headers: { 'access-control-allow-origin': '*' } });
  const pages = [await open(), await open()];
  const results = pages.map((page) =>
    page.evaluate(() => Promise.all(Array.from({ length: 12 }, () => http.get('/a').toText()))),
  );
  await expect.poll(() => pages[0].evaluate(counts)).toEqual([19, 5]);
  expect(await pages[1].evaluate((url) => http.get(url).toText(), `${otherServer.origin}/free`)).toBe('free');
  await server.arrival('/a', 5);
  for (let number = 1; number <= 24; number++) (await server.arrival('/a', number)).reply('A');
  expect((await Promise.all(results)).flat()).toEqual(Array(24).fill('A'));
  expect(server.mostAtOnce).toBe(5);
});

test('calls go by priority and then in order, and the lists show them without credentials', async ({
  open,
  server,
}) => {
  server.on('*', HOLD, 'A');
  const page = await open({ worker: 'serve({ dispatcher: { maxRequests: 1 } })' });
  await page.evaluate(() => {
    http.get('/first?token=s3cret').tag('t').toText().start();
    for (const name of ['low1', 'normal1', 'high1', 'normal2', 'high2'])
      http.get(`/${name}`).priority(name.slice(0, -1)).toText().start();
  });
  const first = await server.arrival('/first');
  const { running, queued } = await page.evaluate(() => http.dispatcher.state());
  expect(running).toEqual([
    {
      id: expect.any(String),
      method: 'GET',
      url: `${server.origin}/first?token=REDACTED`,
      priority: 'normal',
      tags: ['t'],
    },
  ]);
  expect(queued).toHaveLength(5);
  first.reply('A');
  await page.evaluate(() => http.idle());
  expect(server.requests.map(({ path }) => path).join('')).toBe('/first/high1/high2/normal1/normal2/low1');
});

test('limits change at run time, and outlive a stop of the worker while their page is open', async ({
  open,
  server,
}) => {
  server.on('*', HOLD);
  const [setter, page] = [await open(), await open()];
  await setter.evaluate(() => http.dispatcher.configure({ maxRequestsPerHost: 1 }));
  await killWorker(page);
  await page.evaluate(() => [1, 2, 3].forEach(() => http.get('/a').toText().start()));
  await expect.poll(() => page.evaluate(counts)).toEqual([2, 1]);
  await setter.evaluate(() => http.dispatcher.configure({ maxRequestsPerHost: 2 }));
  expect(await page.evaluate(counts)).toEqual([1, 2]);
  await setter.close();
  await killWorker(page);
  await expect.poll(() => page.evaluate(counts)).toEqual([0, 3]);
});

test('one call, a tag or all can be cancelled from any tab, and nothing more is sent', async ({
  open,
  server,
}) => {
  server.on('*', HOLD);
  const [page, other] = [await open({ worker: 'serve({ dispatcher: { maxRequests: 2 } })' }), await open()];
  await page.evaluate(() => {
    window.ended = {};
    for (const [path, tag] of Object.entries({ a: 'x', b: 'y', c: 'x', d: 'y', e: 'y' })) {
      void http
        .get(`/${path}`)
        .tag(tag)
        .toText()
        .retry(3)
        .catch(({ name }) => (ended[path] = name));
    }
  });
  const endedPaths = () => page.evaluate(() => Object.keys(ended).sort().join(''));
  await Promise.all([server.arrival('/a'), server.arrival('/b')]);
  await other.evaluate(() => http.dispatcher.cancel({ tag: 'x' }));
  await expect.poll(endedPaths).toBe('ac');
  await server.arrival('/d');
  await other.evaluate(async () =>
    http.dispatcher.cancel({ id: (await http.dispatcher.state()).queued[0].id }),
  );
  await expect.poll(endedPaths).toBe('ace');
  await other.evaluate(() => http.dispatcher.cancelAll());
  await expect.poll(endedPaths).toBe('abcde');
  expect(new Set(await page.evaluate(() => Object.values(ended)))).toEqual(new Set(['AbortError']));
  await Promise.all(server.requests.map(({ closed }) => closed));
  expect(server.requests.map(({ path }) => path).sort()).toEqual(['/a', '/b', '/d']);
});

test('a cancel reaches a call that waits in an operator, and spares one made after it', async ({
  open,
  server,
}) => {
  server.on('/a', 'A');
  const page = await open();
  const results = await page.evaluate(() => {
    const waiting = failure(http.get('/a').tag('x').toText().startDelay(60_000).start());
    void http.dispatcher.cancel({ tag: 'x' });
    return Promise.all([waiting, http.get('/a').tag('x').toText()]);
  });
  expect(results).toMatchObject([{ name: 'AbortError' }, 'A']);
});

test('past 10,000 waiting calls the next gets a LimitError, and a cache hit needs no slot', async ({
  open,
  server,
}) => {
  server.on('/hit', 'A');
  server.on('/held', HOLD);
  const page = await open({ client: '{ timeouts: { headers: false } }' });
  const results = await page.evaluate(async () => {
    const cached = http.get('/hit').cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK);
    await cached.toText();
    for (let index = 0; index < 10_005; index++) http.get('/held').toText().start();
    const results = [await failure(http.get('/held').toText()), await cached.toText()];
    await http.dispatcher.cancelAll();
    await http.idle();
    return results;
  });
  expect(results).toMatchObject([{ name: 'LimitError', method: 'GET' }, 'A']);
  expect(server.seen('/held').length).toBeLessThanOrEqual(5);
});
