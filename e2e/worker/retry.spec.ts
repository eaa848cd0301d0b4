import { expect, HOLD, RESET, test } from '../support/fixtures.js';

const delaysOf = (path) => {
  const delays = [];
  const stop = http.onEvent((event) => event.type === 'retry' && delays.push(event.delay));
  return failure(http.get(path).toText()).then((outcome) => (stop(), { ...outcome, delays }));
};

test('an idempotent request is tried three times with backoff, and a POST once', async ({ open, server }) => {
  server.on('/get', RESET, { status: 503 }, 'A');
  server.on('/down', { status: 502, body: 'Bad gateway' });
  server.on('/post', { status: 503 }, RESET);
  const page = await open();
  const { resolved, delays } = await page.evaluate(delaysOf, '/get');
  expect([
    resolved,
    ...delays.map((delay, index) => delay >= 300 * 2 ** index && delay <= 450 * 2 ** index),
  ]).toEqual(['A', true, true]);
  expect(await page.evaluate(() => failure(http.put('/down').toText()))).toMatchObject({
    name: 'HttpStatusError',
    status: 502,
    body: 'Bad gateway',
  });
  expect(await page.evaluate(() => failure(http.post('/post').toText()))).toMatchObject({ status: 503 });
  expect(await page.evaluate(() => failure(http.post('/post').toText()))).toMatchObject({
    name: 'NetworkError',
    method: 'POST',
  });
  expect(['/get', '/down', '/post'].map((path) => server.seen(path).length)).toEqual([3, 3, 2]);
});

test('a 429 waits for seconds or a date, backs off on junk, and fails at once on a whole day', async ({
  open,
  server,
}) => {
  const busy = (value, more) => ({ status: 429, headers: { 'Retry-After': value, ...more } });
  server.on('/seconds', busy('1'), 'A');
  server.on('/date', busy('Tue, 01 Jan 2030 00:00:01 GMT', { date: 'Tue, 01 Jan 2030 00:00:00 GMT' }), 'A');
  server.on('/junk', busy('in a bit'), 'A');
  server.on('/day', busy('86400'), 'A');
  const page = await open({ client: '{ retry: { delay: 10, maxDelay: 10 } }' });
  expect(await page.evaluate(delaysOf, '/seconds')).toEqual({ resolved: 'A', delays: [1000] });
  expect(server.seen('/seconds')[1].at - server.seen('/seconds')[0].at).toBeGreaterThan(990);
  expect(await page.evaluate(delaysOf, '/date')).toEqual({ resolved: 'A', delays: [1000] });
  expect(await page.evaluate(delaysOf, '/junk')).toEqual({ resolved: 'A', delays: [10] });
  expect(await page.evaluate(delaysOf, '/day')).toMatchObject({
    name: 'HttpStatusError',
    retryAfter: 86_400_000,
    delays: [],
  });
});

test('the policy layers from worker to client to request, and the retry operator replaces it', async ({
  open,
  server,
}) => {
  server.on('*', { status: 500 });
  const page = await open({ worker: 'serve({ retry: { limit: 4, delay: 1 } })' });
  await page.evaluate(() =>
    Promise.allSettled([
      http.get('/worker').toText(),
      http
        .extend({ retry: { limit: 1 } })
        .get('/client')
        .toText(),
      http
        .extend({ retry: { limit: 1 } })
        .post('/request', { retry: { methods: ['post'] } })
        .toText(),
      http.get('/off', { retry: false }).toText(),
      http.fetch('/fetch', { retry: false }),
      http.get('/operator').toText().retry(2),
    ]),
  );
  expect(
    ['/worker', '/client', '/request', '/off', '/fetch', '/operator'].map((path) => server.seen(path).length),
  ).toEqual([5, 2, 2, 1, 1, 3]);
});

test('silence before the headers is retried, silence in the body is not, and a steady body goes on', async ({
  open,
  server,
}) => {
  server.on('/silent', HOLD);
  server.on('/stalls', ({ response }) => void response.writeHead(200).write('some'));
  server.on('/steady', async ({ response }) => {
    for (let step = 0; step < 25; step++)
      await new Promise((resolve) => response.write('x', () => setTimeout(resolve, 100)));
    response.end();
  });
  const page = await open({
    client: '{ retry: { delay: 1, limit: 1 }, timeouts: { headers: 1500, stall: 1500 } }',
  });
  const outcomes = await page.evaluate(() =>
    Promise.all(['/silent', '/stalls', '/steady'].map((path) => failure(http.get(path).toText()))),
  );
  expect(outcomes).toMatchObject([
    { name: 'TimeoutError', phase: 'headers' },
    { name: 'TimeoutError', phase: 'stall' },
    { resolved: 'x'.repeat(25) },
  ]);
  expect(['/silent', '/stalls'].map((path) => server.seen(path).length)).toEqual([2, 1]);
  await Promise.all(server.requests.map(({ closed }) => closed));
});

test('the wait for headers does not cut off a large upload', async ({ open, server }) => {
  server.on('*', HOLD);
  const page = await open({ client: '{ timeouts: { headers: 500 } }' });
  const large = page.evaluate(() =>
    http
      .post('/large')
      .body(new Uint8Array(2 ** 21))
      .toText(),
  );
  const request = await server.arrival('/large');
  expect(await page.evaluate(() => failure(http.post('/small').body('x').toText()))).toMatchObject({
    name: 'TimeoutError',
  });
  request.reply('A');
  expect(await large).toBe('A');
});

test('time in the queue counts only toward the limit for the whole call', async ({ open, server }) => {
  server.on('/held', HOLD);
  server.on('*', 'A');
  const page = await open({ worker: 'serve({ dispatcher: { maxRequests: 1 } })' });
  const outcome = await page.evaluate(() => {
    http.get('/held').toText().start();
    window.patient = http
      .get('/patient', { retry: false, timeouts: { headers: 1500 } })
      .toText()
      .start();
    return failure(http.get('/hasty', { timeouts: { total: 1600 } }).toText());
  });
  expect(outcome).toMatchObject({ name: 'TimeoutError', phase: 'total', url: `${server.origin}/hasty` });
  (await server.arrival('/held')).reply('');
  expect(await page.evaluate(() => patient)).toBe('A');
  expect(server.seen('/hasty')).toEqual([]);
});

test('the limit for the whole call also ends one that waits for a worker or an interceptor', async ({
  open,
  server,
}) => {
  const page = await open({
    worker: 'serve({ timeouts: { total: 100 }, interceptors: [() => new Promise(() => {})] })',
  });
  expect(await page.evaluate(() => failure(http.get('/a').toText()))).toMatchObject({ name: 'TimeoutError' });
  server.on('/never/sw.js', HOLD);
  const unlinked = () =>
    failure(
      createClient({ worker: '/never/sw.js', timeouts: { total: 100 } })
        .get('/a')
        .toText(),
    );
  expect(await page.evaluate(unlinked)).toMatchObject({ name: 'TimeoutError' });
});

test('an abort before sending, in the queue, between retries or mid-body rejects, frees its slot and sends no more', async ({
  open,
  server,
}) => {
  server.on('/body', ({ response }) => void response.writeHead(200).write('some'));
  server.on('/retry', { status: 503, headers: { 'retry-after': 30 } });
  server.on('/last', 'A');
  const page = await open({ worker: 'serve({ dispatcher: { maxRequests: 1 } })' });
  const outcomes = await page.evaluate(async () => {
    const reached = (path, type) =>
      new Promise((resolve) =>
        http.onEvent((event) => event.type === type && event.url.endsWith(path) && resolve()),
      );
    const controller = new AbortController();
    const call = (path, signal = controller.signal) => failure(http.get(path).signal(signal).toText());
    const steps = [reached('/retry', 'retry'), reached('/body', 'headers'), reached('/queued', 'queued')];
    const calls = [call('/before', AbortSignal.abort('early')), call('/retry'), call('/body')];
    await Promise.all(steps.slice(0, 2));
    const queue = new AbortController();
    calls.push(call('/queued', queue.signal));
    await steps[2];
    queue.abort('queued');
    controller.abort('my reason');
    return [...(await Promise.all(calls)).map(({ thrown }) => thrown), await http.get('/last').toText()];
  });
  expect(outcomes).toEqual(['early', 'my reason', 'my reason', 'queued', 'A']);
  await page.evaluate(() => http.idle());
  await server.seen('/body')[0].closed;
  expect(server.requests.map(({ path }) => path)).toEqual(['/retry', '/body', '/last']);
});

test('one signal that aborts running and queued calls lets none of the queued slip out', async ({
  open,
  server,
}) => {
  server.on('*', HOLD);
  const page = await open();
  await page.evaluate(() => {
    window.controller = new AbortController();
    for (let index = 0; index < 30; index++) http.post('/a').signal(controller.signal).toText().start();
  });
  await server.arrival('/a', 5);
  await page.evaluate(() => (controller.abort(), http.idle()));
  await Promise.all(server.requests.map(({ closed }) => closed));
  expect(server.requests).toHaveLength(5);
});

test('the timeout operator and cancel() abort the real request', async ({ open, server }) => {
  server.on('*', HOLD);
  const page = await open();
  await page.evaluate(() => void (window.call = http.get('/cancelled').toText().start()));
  const timedOut = page.evaluate(() => failure(http.get('/slow').toText().timeout(1500)));
  const requests = await Promise.all([server.arrival('/cancelled'), server.arrival('/slow')]);
  expect(await page.evaluate(() => (call.cancel(), failure(call)))).toMatchObject({ name: 'AbortError' });
  expect(await timedOut).toMatchObject({ name: 'TimeoutError', method: 'GET', url: `${server.origin}/slow` });
  await Promise.all(requests.map(({ closed }) => closed));
});
