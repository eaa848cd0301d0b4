import { expect, killWorker, test } from '../support/fixtures.js';

test('a page follows the steps of its calls, with timings and reasons', async ({ open, server }) => {
  server.on('/a', { status: 503 }, 'A');
  const page = await open({ client: '{ retry: { delay: 1 } }' });
  const events = await page.evaluate(async () => {
    const events = [];
    const stop = http.onEvent((event) => events.push(event));
    http.onEvent(() => {
      throw new Error('A listener fails on purpose');
    })();
    await http.get('/a?token=s3cret').cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK).toText();
    await http.get('/a?token=s3cret').cache(CacheMode.ONLY_CACHE).toText();
    await http.get('/a?token=s3cret').cache(CacheMode.ONLY_CACHE, { validTime: 0 }).toText().orUndefined();
    stop();
    await http.get('/a').toText();
    return events;
  });
  const steps = events.filter(({ type }) => type !== 'connection');
  expect(
    steps
      .map(({ type, reason, status, error }) => `${type} ${reason ?? status ?? error?.name ?? ''}`.trim())
      .join(', '),
  ).toBe(
    'started, cache-miss absent, queued, attempt, headers 503, retry 503, queued, attempt, headers 200, end 200, ' +
      'started, cache-hit valid, end 200, started, cache-miss expired, failure CacheMissError',
  );
  expect(new Set(events.map(({ callId }) => callId)).size).toBe(3);
  expect(JSON.stringify(events)).not.toContain('s3cret');
  expect(steps[9].elapsed).toBeGreaterThan(steps[3].elapsed);
  expect(steps[3].queueTime).toBeGreaterThanOrEqual(0);
  expect(events.findLast(({ type }) => type === 'connection').timings).toMatchObject({
    protocol: 'http/1.1',
    wait: expect.any(Number),
  });
});

test('a listener to all tabs hears each call once, also after the worker restarts', async ({
  open,
  server,
}) => {
  server.on('*', 'A');
  const [listener, other] = [await open(), await open()];
  await listener.evaluate(async () => {
    Object.assign(window, { all: [], own: [] });
    const note = (list) => (event) => event.type === 'end' && list.push(new URL(event.url).pathname);
    http.onEvent(note(all), { allTabs: true });
    http.onEvent(note(own));
    await http.get('/own').toText();
  });
  await other.evaluate(() => http.get('/other').toText());
  await killWorker(other);
  await other.evaluate(() => http.get('/restarted').toText());
  await expect
    .poll(() => listener.evaluate(() => [all, own]))
    .toEqual([['/own', '/other', '/restarted'], ['/own']]);
});
