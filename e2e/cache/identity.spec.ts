import { expect, HOLD, killWorker, test } from '../support/fixtures.js';
import { dumpStorage } from '../support/storage.js';

const NETWORK_FIRST = '{ retry: false, cache: { mode: CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE } }';
const stored = () =>
  http
    .get('/me')
    .cache(CacheMode.ONLY_CACHE)
    .toText()
    .catch(({ name }) => name);
const TELL_WHO = `serve({ interceptors: [(chain) => {
  chain.request.headers.set('x-who', chain.identity.id + ' ' + chain.identity.data?.token);
  return chain.proceed(chain.request);
}] })`;

test('an identity partitions the cache for every tab, and outlives restarts with its data', async ({
  open,
  server,
}) => {
  server.on('/me', ({ headers }) => headers['x-who']);
  const [page, other] = [
    await open({ worker: TELL_WHO, client: NETWORK_FIRST }),
    await open({ client: NETWORK_FIRST }),
  ];
  await page.evaluate(() => http.identity.set('ann', { token: 't1' }));
  await killWorker(page);
  expect(await other.evaluate(() => Promise.all([http.identity.get(), http.get('/me').toText()]))).toEqual([
    'ann',
    'ann t1',
  ]);
  await page.evaluate(() => http.identity.set('bob'));
  expect(await other.evaluate(stored)).toBe('CacheMissError');
  expect(await other.evaluate(() => http.cache.entries())).toEqual([]);
  expect(await other.evaluate(() => http.get('/me').toText())).toBe('bob undefined');
  await page.evaluate(() => http.identity.set('ann', { token: 't2' }).then(() => http.identity.set('ann')));
  expect([await other.evaluate(stored), await other.evaluate(() => http.get('/me').toText())]).toEqual([
    'ann t1',
    'ann t2',
  ]);
});

test('a slow reply that lands after a sign-out is not there for the next person, or for its own', async ({
  open,
  server,
  context,
}) => {
  server.on('/me', 'private-1', HOLD);
  const page = await open({ client: NETWORK_FIRST });
  await page.evaluate(() =>
    http.identity.set('private-id', 'private-data').then(() => http.get('/me').toText()),
  );
  const slow = page.evaluate(() => failure(http.get('/me').toText()));
  const held = await server.arrival('/me', 2);
  await page.evaluate(() => http.identity.clear());
  held.reply('private-2');
  expect(await slow).toMatchObject({ name: 'AbortError' });
  expect(await page.evaluate(dumpStorage)).not.toContain('private');
  await context.setOffline(true);
  expect(await page.evaluate(stored)).toBe('CacheMissError');
  for (const id of ['bob', 'private-id']) {
    await page.evaluate((who) => http.identity.set(who), id);
    expect(await page.evaluate(stored)).toBe('CacheMissError');
  }
});

test('a call belongs to whoever was signed in when it was made, however long it takes to leave', async ({
  open,
  server,
}) => {
  server.on('/me', ({ headers }) => headers['x-who']);
  const page = await open({ worker: TELL_WHO, client: NETWORK_FIRST });
  const values = await page.evaluate(async () => {
    const slowToSign = (id) =>
      failure(http.get('/me', { prepare: () => http.identity.set(id, { token: id }) }).toText());
    const visitors = await slowToSign('ann');
    return [visitors, await slowToSign('bob'), await http.cache.entries()];
  });
  expect(values).toMatchObject([{ resolved: 'undefined undefined' }, { name: 'AbortError' }, []]);
  const unawaited = () => {
    const before = http.get('/me').toText().start();
    void http.identity.set('cy');
    return Promise.all([before, http.get('/me').toText()].map(failure));
  };
  expect(await page.evaluate(unawaited)).toMatchObject([
    { name: 'AbortError' },
    { resolved: 'cy undefined' },
  ]);
  expect(server.requests).toHaveLength(2);
});

test.describe('with an engine for each tab', () => {
  test.use({ serviceWorkers: 'block' });

  test("a call that is lost with the worker is not sent again as the next person's", async ({
    open,
    server,
  }) => {
    server.on('/me', HOLD, 'again');
    // The engine that runs the call is lost before it has heard of the change.
    const deaf = `Object.defineProperty(BroadcastChannel.prototype, 'onmessage', { set() {} }); ${TELL_WHO}`;
    const [page, other] = [await open({ worker: deaf }), await open()];
    await page.evaluate(() => http.identity.set('ann'));
    const anns = page.evaluate(() => failure(http.put('/me').toText()));
    await server.arrival('/me');
    await other.evaluate(() => http.identity.set('bob'));
    await page.workers()[0].evaluate(() => void setTimeout(close));
    expect(await anns).toMatchObject({ name: 'WorkerLostError' });
    expect(server.requests).toHaveLength(1);
  });
});

test('a page whose clock is faked into the past still acts for who is signed in', async ({
  open,
  server,
  page,
}) => {
  server.on('/me', ({ headers }) => headers['x-who']);
  await open({ page, worker: TELL_WHO, client: '{ timeouts: { total: 30_000 } }' });
  await page.evaluate(() => http.identity.set('ann'));
  await page.clock.setFixedTime('2001-01-01');
  expect(await page.evaluate(() => http.get('/me').toText())).toBe('ann undefined');
});

test('every tab hears of a sign-in and a sign-out, and not of new data', async ({ open }) => {
  const [page, other] = [await open(), await open()];
  await other.evaluate(() => void http.identity.subscribe((id) => (window.heard ??= []).push(String(id))));
  await page.evaluate(async () => {
    for (const token of ['t1', 't2']) await http.identity.set('ann', { token });
    await http.identity.clear();
  });
  await expect.poll(() => other.evaluate(() => window.heard)).toEqual(['ann', 'undefined']);
});
