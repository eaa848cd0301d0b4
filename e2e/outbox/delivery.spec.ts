import { CUT, expect, HOLD, killWorker, RESET, test } from '../support/fixtures.js';
import { bodies, flush, listed, patient, result, sentHeader, write } from './steps.js';

test('a write whose worker is killed after the server got it is sent again with the same key', async ({
  open,
  server,
}) => {
  server.on('/w', HOLD, 'done');
  const page = await open({ worker: patient() });
  const id = await write(page, 'A');
  const reply = result(page, id);
  await server.arrival('/w');
  await listed(page, 'sending 0');
  await killWorker(page);
  expect(await reply).toBe('done');
  expect(bodies(server)).toEqual(['A', 'A']);
  expect(sentHeader(server, 'idempotency-key')).toEqual([id, id]);
});

test('a write stays through resets, cut replies, 408, 429, 5xx and a refused 200', async ({
  open,
  server,
}) => {
  server.on('/w', RESET, CUT, { status: 408 }, { status: 429 }, { status: 503 }, 'portal', 'done');
  const page = await open({
    worker: `serve({ outbox: { delay: 1, isDelivered: async (reply) => (await reply.text()) !== 'portal' } })`,
  });
  const id = await write(page, 'A');
  expect(await result(page, id)).toBe('done');
  expect(sentHeader(server, 'idempotency-key')).toEqual(Array(7).fill(id));
  await listed(page);
});

test('a 422 is a visible failure that holds up its queue until it is retried or discarded', async ({
  open,
  server,
}) => {
  server.on('/w', { status: 422, body: 'No title' }, 'a', { status: 400 }, 'c');
  const page = await open({ worker: patient() });
  const [a, b, c] = [await write(page, 'A'), await write(page, 'B'), await write(page, 'C')];
  await listed(page, 'failed 1', 'queued 0', 'queued 0');
  await open({ page });
  await flush(page);
  expect(await page.evaluate((id) => failure(http.outbox.result(id)), a)).toMatchObject({
    name: 'HttpStatusError',
    status: 422,
    body: 'No title',
  });
  expect(bodies(server)).toEqual(['A']);
  await page.evaluate((id) => http.outbox.retry(id), a);
  expect([await result(page, a), await result(page, b)]).toEqual(['a', 'HttpStatusError']);
  await page.evaluate((id) => http.outbox.discard(id), b);
  expect([await result(page, b), await result(page, c)]).toEqual(['NotFoundError', 'c']);
  expect(bodies(server)).toEqual(['A', 'A', 'B', 'C']);
});

test('holdsQueue: false lets later writes pass a failure, and a write can override it', async ({
  open,
  server,
}) => {
  server.on('/w', { status: 422 }, { status: 422 }, 'done');
  const page = await open({ worker: patient('', 'holdsQueue: false') });
  const a = await write(page, 'A');
  await write(page, 'B', { holdsQueue: true });
  await write(page, 'C');
  await listed(page, 'failed 1', 'failed 1', 'queued 0');
  await page.evaluate((id) => http.outbox.retry(id), a);
  await listed(page, 'failed 1', 'queued 0');
  expect(bodies(server)).toEqual(['A', 'B', 'A']);
});

test('a failure that is retried during a drain goes before the writes that still wait', async ({
  open,
  server,
}) => {
  server.on('/w', { status: 422 }, HOLD, 'done');
  const page = await open({ worker: patient('', 'holdsQueue: false') });
  const [a] = await page.evaluate(() =>
    Promise.all(['A', 'B', 'C'].map(async (body) => (await http.post('/w').body(body).enqueue()).id)),
  );
  const held = await server.arrival('/w', 2);
  await page.evaluate((id) => http.outbox.retry(id), a);
  held.reply('done');
  await listed(page);
  expect(bodies(server)).toEqual(['A', 'B', 'A', 'C']);
});

test('two tabs flush A, B and C while D is added and B fails once', async ({ open, server }) => {
  server.on('/w', { status: 503 }, 'a', HOLD, 'done');
  const [one, two] = [await open({ worker: patient() }), await open()];
  for (const body of 'ABC') await write(one, body);
  await listed(one, 'queued 1', 'queued 0', 'queued 0');
  const flushes = [flush(one), flush(two)];
  const b = await server.arrival('/w', 3);
  await write(two, 'D');
  b.reply({ status: 503 });
  await Promise.all(flushes);
  await Promise.all([flush(one), flush(two)]);
  expect(bodies(server).join('')).toBe('AABBCD');
  expect(server.mostAtOnce).toBe(1);
});

test('a queue that hangs, backs off, has failed or is slow to build holds up no other', async ({
  open,
  server,
}) => {
  server.on('/hangs', HOLD);
  server.on('/sick', { status: 503 });
  server.on('/w', 'done');
  const page = await open({ worker: patient(), client: '{ timeouts: { headers: false } }' });
  for (const queue of ['hangs', 'sick', 'missing']) await write(page, 'X', { queue }, `/${queue}`);
  await listed(page, 'sending 0', 'queued 1', 'failed 1');
  await page.evaluate(() => void http.post('/w').body(new ReadableStream()).enqueue({ queue: 'slow' }));
  expect(await result(page, await write(page, 'A'))).toBe('done');
});

test('more queues than can be drained at once are all delivered', async ({ open, server }) => {
  server.on('/w', 'done');
  const page = await open({ worker: patient() });
  await page.evaluate(async () => {
    const queues = Array.from({ length: 80 }, (_, index) => String(index));
    const tickets = await Promise.all(queues.map((queue) => http.post('/w').body(queue).enqueue({ queue })));
    await Promise.all(tickets.map((ticket) => ticket.result()));
  });
  expect([bodies(server).length, new Set(bodies(server)).size]).toEqual([80, 80]);
});

test('another origin gets no key and so no preflight, unless the key is asked for', async ({
  open,
  server,
  otherServer,
}) => {
  const headers = { 'access-control-allow-origin': '*', 'access-control-allow-headers': 'idempotency-key' };
  otherServer.on('/w', { headers });
  server.on('/w', 'done');
  const page = await open();
  await write(page, 'A', {}, `${otherServer.origin}/w`);
  const id = await write(page, 'B', { idempotencyKey: true }, `${otherServer.origin}/w`);
  await write(page, 'C', { idempotencyKey: false });
  await write(page, 'D', { idempotencyKey: 'order-7' });
  await listed(page);
  expect(otherServer.requests.map(({ method }) => method)).toEqual(['POST', 'OPTIONS', 'POST']);
  expect(sentHeader(otherServer, 'idempotency-key')).toEqual([undefined, undefined, id]);
  expect(sentHeader(server, 'idempotency-key')).toEqual([undefined, 'order-7']);
});

test('invalidates fires on delivery, and not before', async ({ open, server }) => {
  server.on('/notes', 'old', 'new');
  server.on('/w', { status: 503 }, 'done');
  const page = await open({ worker: patient() });
  const read = () =>
    page.evaluate(() =>
      http
        .get('/notes')
        .cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK, { tags: ['notes'] })
        .toText(),
    );
  await read();
  await page.evaluate(() =>
    http
      .post('/w')
      .invalidates(['notes'])
      .enqueue()
      .then(() => {}),
  );
  await server.arrival('/w');
  expect(await read()).toBe('old');
  await listed(page, 'queued 1');
  await flush(page);
  expect(await read()).toBe('new');
});

test('under FOLLOW_HEADERS a delivered write invalidates its URL', async ({ open, server }) => {
  const fresh = (body) => ({ body, headers: { 'cache-control': 'max-age=3600' } });
  server.on('/w', fresh('old'), 'done', fresh('new'));
  const page = await open({ client: '{ cache: { mode: CacheMode.FOLLOW_HEADERS } }' });
  const read = () => page.evaluate(() => http.get('/w').toText());
  expect([await read(), await read()]).toEqual(['old', 'old']);
  await result(page, await write(page, 'A'));
  expect(await read()).toBe('new');
});
