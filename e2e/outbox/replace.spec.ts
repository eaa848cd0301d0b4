import { expect, HOLD, RESET, test } from '../support/fixtures.js';
import { bodies, flush, listed, NO_SYNC, patient, result, sentHeader, write } from './steps.js';

const worker = NO_SYNC + patient();
const put = (page, body, replaces = 'note') =>
  page.evaluate(
    async (given) => (await http.put('/w').body(given[0]).enqueue({ replaces: given[1] })).id,
    [body, replaces],
  );

test('a write replaces the last of its queue unless that is on the wire, and every ticket gets the result', async ({
  open,
  server,
}) => {
  server.on('/w', HOLD, ({ body }) => String(body));
  const page = await open({ worker: NO_SYNC + patient('', 'maxWrites: 4') });
  await put(page, 'A');
  const held = await server.arrival('/w');
  const b = await put(page, 'B');
  const early = result(page, b);
  const ids = [
    await put(page, 'C'),
    await put(page, 'D'),
    await put(page, 'E', 'other'),
    await put(page, 'F'),
    await put(page, 'G'),
  ];
  await listed(page, 'sending 0', 'queued 0', 'queued 0', 'queued 0');
  held.reply('done');
  await listed(page);
  expect(await page.evaluate(() => http.outbox.results())).toHaveLength(4);
  expect(await Promise.all([early, ...ids.map((id) => result(page, id))])).toEqual('DDDEGG'.split(''));
  expect(bodies(server)).toEqual('ADEG'.split(''));
  expect(sentHeader(server, 'idempotency-key')[1]).toBe(ids[1]);
});

test('a create, or a POST that may have arrived, is never replaced, and a PUT or a refused write is', async ({
  open,
  server,
}) => {
  server.on('/w', RESET, RESET, { status: 422 }, { status: 422 }, 'done');
  const page = await open({ worker });
  const a = await put(page, 'A');
  await listed(page, 'queued 1');
  await put(page, 'B');
  await write(page, 'C', { replaces: 'note', queue: 'post' });
  await listed(page, 'queued 1', 'queued 1');
  await write(page, 'D', { replaces: 'note', queue: 'post', creates: 'd' });
  await write(page, 'E', { replaces: 'note', queue: 'post' });
  await flush(page);
  await listed(page, 'failed 2', 'failed 2', 'queued 0', 'queued 0');
  expect(await result(page, a)).toBe('HttpStatusError');
  await put(page, 'F');
  expect(await result(page, a)).toBe('done');
  expect(bodies(server).sort()).toEqual('ABCCF'.split(''));
});

for (const status of [409, 412, 422]) {
  test(`a write that got a ${status} is read and mended in its place`, async ({ open, server }) => {
    server.on('/w', { status, headers: { etag: '"2"' } }, 'done');
    const page = await open({ worker });
    const id = await page.evaluate(async () => {
      const request = http
        .put('/w')
        .header('if-match', '"1"')
        .json({ title: '' })
        .tag('mine')
        .affects('notes');
      return (await request.enqueue({ data: 1 })).id;
    });
    await write(page, 'B');
    await listed(page, 'failed 1', 'queued 0');
    await page.evaluate(async (given) => {
      const { headers } = await http.outbox.result(given).catch((error) => error);
      const stored = await http.outbox.request(given);
      const body = JSON.stringify({ ...(await stored.clone().json()), done: true });
      stored.headers.set('if-match', headers.get('etag'));
      await http.outbox.replace(given, new Request(stored, { method: 'PUT', body }), { data: 2 });
    }, id);
    await listed(page);
    expect(bodies(server)).toEqual(['{"title":""}', '{"title":"","done":true}', 'B']);
    expect(server.seen('/w')[1].headers).toMatchObject({
      'if-match': '"2"',
      'content-type': 'application/json',
    });
    expect(new Set(sentHeader(server, 'idempotency-key').filter(Boolean)).size).toBe(3);
    expect((await page.evaluate(() => http.outbox.results()))[0]).toMatchObject({
      id,
      data: 2,
      tags: ['mine'],
    });
  });
}

test('a mended write may name a create that was queued behind it', async ({ open, server }) => {
  server.on('/w', { status: 422 }, 'done');
  server.on('/folders', { json: { id: 3 } });
  const page = await open({ worker });
  const id = await write(page, 'A');
  await listed(page, 'failed 1');
  await page.evaluate(async (given) => {
    const folder = http.outbox.tempId();
    await http.post('/folders').enqueue({ creates: folder });
    await http.outbox.replace(given, http.post('/w').json({ folder }));
  }, id);
  expect(await result(page, id)).toBe('done');
  expect(bodies(server)).toEqual(['A', '{"folder":3}']);
});

test("replace refuses a write that is on the wire, gone or someone else's, and what is no request", async ({
  open,
  server,
}) => {
  server.on('/w', HOLD);
  const page = await open({ worker });
  const id = await write(page, 'A');
  await server.arrival('/w');
  const errors = await page.evaluate(async (given) => {
    const { replace, request } = http.outbox;
    const own = await Promise.all(
      [replace(given, http.post('/w')), replace('gone', http.post('/w')), replace(given, '/w')].map(failure),
    );
    await http.identity.set('bob');
    return [...own, await failure(replace(given, http.post('/w'))), await failure(request(given))].map(
      ({ name }) => name,
    );
  }, id);
  expect(errors).toEqual([
    'InvalidStateError',
    'NotFoundError',
    'TypeError',
    'NotFoundError',
    'NotFoundError',
  ]);
});
