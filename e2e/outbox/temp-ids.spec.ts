import { expect, HOLD, killWorker, test } from '../support/fixtures.js';
import { bodies, flush, listed, NO_SYNC, patient, result } from './steps.js';

const worker = NO_SYNC + patient();
const list = (page) => page.evaluate(() => http.outbox.list());
const urls = (server) => server.requests.map(({ url }) => url);

/** Queues the create of a note, whose temporary id is then the page's `note`. */
const create = (page, options = {}) =>
  page.evaluate(async (given) => {
    window.note = http.outbox.tempId();
    return (await http.post('/notes').enqueue({ creates: note, ...given })).id;
  }, options);

test('writes in any queue wait for the create, and go with the real id after a kill', async ({
  open,
  server,
}) => {
  server.on('/notes', HOLD, { body: '{"id":9007199254740993}' });
  server.on('*', 'done');
  const page = await open({ worker });
  const note = await page.evaluate(async () => {
    const id = http.outbox.tempId();
    const file = new File([Uint8Array.of(0, 128, 159, 255)], 'a.bin');
    const prepare = () => new Promise((resolve) => setTimeout(resolve, 50));
    await Promise.all([
      http.post('/notes', { prepare }).enqueue({ creates: id }),
      http.patch('/notes/{id}').path({ id }).query({ id }).enqueue({ queue: 'url' }),
      http
        .post('/json')
        .json({ id, link: `/n/${id}` })
        .enqueue({ queue: 'json' }),
      http.post('/form').form({ id }).enqueue({ queue: 'form' }),
      http.post('/multipart').multipart({ file, id }).enqueue({ queue: 'multipart' }),
      http.post('/data').enqueue({ queue: 'data', data: { id } }),
    ]);
    return id;
  });
  expect(note).toMatch(/^wh-tmp-[\da-f]{32}$/);
  await server.arrival('/notes');
  expect(await list(page)).toMatchObject([
    { creates: { tempId: note } },
    ...Array(5).fill({ waitsFor: [note] }),
  ]);
  expect(urls(server)).toEqual(['/notes']);
  await killWorker(page);
  await listed(page);
  const real = '9007199254740993';
  expect(urls(server)).toContain(`/notes/${real}?id=${real}`);
  expect([...bodies(server, '/json'), ...bodies(server, '/form')]).toEqual([
    `{"id":${real},"link":"/n/${real}"}`,
    `id=${real}`,
  ]);
  const [{ body, headers }] = server.seen('/multipart');
  const form = await new Response(body, { headers }).formData();
  expect([form.get('id'), ...new Uint8Array(await form.get('file').arrayBuffer())]).toEqual([
    real,
    0,
    128,
    159,
    255,
  ]);
  expect(await page.evaluate(() => http.outbox.results())).toContainEqual(
    expect.objectContaining({ data: { id: real } }),
  );
});

test('a temporary id never reaches the server, and works in any request once it is known', async ({
  open,
  server,
}) => {
  server.on('/notes', HOLD);
  server.on('*', ({ url, body }) => `${url} ${String(body).match(/wh-tmp|\b42\b/g)}`);
  const page = await open({ worker });
  const id = await create(page);
  const direct = () =>
    page.evaluate(() =>
      Promise.all(
        [
          http.get(`/notes/${note}`).toText(),
          http.post('/a').json({ note }).toText(),
          http
            .post('/b')
            .multipart({ file: new Blob([new Uint8Array(2e6)]), note })
            .toText(),
          http.fetch(new Request('/c', { method: 'POST', body: note })).then((response) => response.text()),
        ].map((call) => call.catch(({ message }) => message)),
      ),
    );
  expect(await direct()).toEqual(Array(4).fill(expect.stringContaining('has not given the real one')));
  (await server.arrival('/notes')).reply({ status: 201, headers: { location: '/notes/42' } });
  await result(page, id);
  await killWorker(page);
  expect(await direct()).toEqual(['/notes/42 null', '/a 42', '/b 42', '/c 42']);
  expect(
    await page.evaluate(async () => (await (await http.delete(`/n/${note}`).enqueue()).result()).text()),
  ).toBe('/n/42 null');

  const errors = await page.evaluate(async () => {
    const other = http.outbox.tempId();
    const refused = [
      await failure(http.delete(`/notes/${other}`).enqueue()),
      await failure(http.post('/notes').json({ id: other }).enqueue({ creates: other })),
      await failure(http.post('/notes').enqueue({ creates: note })),
      await failure(http.post('/notes').enqueue({ creates: { path: 'id' } })),
    ];
    await http.identity.set('bob');
    return [...refused, await failure(http.get(`/notes/${note}`).toText())].map(({ message }) => message);
  });
  expect(errors).toEqual(
    [
      'no queued write creates it',
      'request that creates it',
      'Another write creates',
      'creates needs an id',
      'has not given',
    ].map((text) => expect.stringContaining(text)),
  );
});

test('writes to one record keep their order and replace each other, by either id', async ({
  open,
  server,
}) => {
  server.on('/notes', HOLD);
  server.on('/notes/7', HOLD, 'done');
  const page = await open({ worker });
  await page.evaluate(async () => {
    window.note = http.outbox.tempId();
    window.put = (id, body) =>
      http
        .put(`/notes/${id}`)
        .body(body)
        .enqueue({ queue: `n/${id}`, replaces: `${id}` });
    await http.post('/notes').enqueue({ creates: { id: note, path: 'data.note.id' } });
    await http
      .patch(`/notes/${note}`)
      .body('A')
      .enqueue({ queue: `n/${note}` });
    await put(note, 'B');
  });
  (await server.arrival('/notes')).reply({ json: { id: 1, data: { note: { id: 7 } } } });
  const held = await server.arrival('/notes/7');
  await page.evaluate(async () => {
    await Promise.all([put(7, 'C'), put(note, 'D'), http.delete('/notes/7').enqueue({ queue: 'n/7' })]);
  });
  expect((await list(page)).map(({ queue }) => queue)).toEqual(['n/7', 'n/7', 'n/7']);
  held.reply('done');
  await listed(page);
  expect(bodies(server, '/notes/7')).toEqual(['A', 'D', '']);
});

for (const { name, reply, reason } of [
  { name: 'a reply with no id', reply: { json: { ok: true } }, reason: 'got no id from the server' },
  { name: 'discarding the create', reply: { status: 422 }, reason: 'was discarded' },
]) {
  test(`${name} fails the writes that depend on it`, async ({ open, server }) => {
    server.on('/notes', HOLD);
    const page = await open({ worker });
    const id = await create(page);
    const dependents = await page.evaluate(async () => {
      const tag = http.outbox.tempId();
      const child = await http.post('/tags').json({ note }).enqueue({ creates: tag, queue: 'tags' });
      return [child.id, (await http.put(`/tags/${tag}`).enqueue({ queue: tag })).id];
    });
    (await server.arrival('/notes')).reply(reply);
    await result(page, id);
    await page.evaluate((given) => http.outbox.discard(given), id);
    await listed(page, 'failed 0', 'failed 0');
    await page.evaluate((given) => http.outbox.retry(given), dependents[0]);
    await flush(page);
    expect(
      await page.evaluate(
        (ids) => Promise.all(ids.map((one) => failure(http.outbox.result(one)))),
        dependents,
      ),
    ).toMatchObject([
      { name: 'DependencyError', message: expect.stringContaining(reason) },
      { name: 'DependencyError' },
    ]);
    expect(urls(server)).toEqual(['/notes']);
  });
}

test('with holdsQueue: false a refused create and its dependents step aside until it is mended', async ({
  open,
  server,
}) => {
  server.on('/notes', HOLD, { json: { id: 7 } });
  server.on('*', { json: { id: 8 } });
  const page = await open({ worker });
  const id = await create(page, { holdsQueue: false });
  await page.evaluate(async () => {
    const tag = http.outbox.tempId();
    await http.post(`/notes/${note}/tags`).enqueue({ creates: tag });
    await http.put(`/tags/${tag}`).enqueue({ queue: 'other' });
    await http.put(`/held/${note}`).enqueue({ queue: 'held', holdsQueue: true });
    for (const queue of ['default', 'other', 'held']) await http.post(`/${queue}`).enqueue({ queue });
  });
  (await server.arrival('/notes')).reply({ status: 422 });
  await listed(page, 'failed 1', ...Array(4).fill('queued 0'));
  await page.evaluate(async () => {
    await http.put(`/late/${note}`).enqueue();
    await (await http.post('/last').enqueue()).result();
  });
  expect(urls(server).sort()).toEqual(['/default', '/last', '/notes', '/other']);
  await page.evaluate((given) => http.outbox.replace(given, http.post('/notes').json({ title: 'Milk' })), id);
  await listed(page);
  expect(urls(server).slice(4).sort()).toEqual([
    '/held',
    '/held/7',
    '/late/7',
    '/notes',
    '/notes/7/tags',
    '/tags/8',
  ]);
});

test('writes that have a picked id as a whole segment or value wait for its create', async ({
  open,
  server,
}) => {
  server.on('/notes', HOLD);
  server.on('*', 'done');
  const page = await open({ worker });
  await page.evaluate(async () => {
    await http.post('/notes').json({ id: 'a b' }).enqueue({ creates: 'a b' });
    await http.put('/notes/{id}').path({ id: 'a b' }).enqueue({ queue: '1' });
    await http
      .post('/tags')
      .json({ notes: ['a b'] })
      .enqueue({ queue: '2' });
    await (await http.post('/a bc').json({ 'a b': 'a b c' }).enqueue({ queue: '3' })).result();
  });
  await listed(page, 'sending 0', 'queued 0', 'queued 0');
  (await server.arrival('/notes')).reply({ json: { id: 'other' } });
  await listed(page);
  expect(urls(server).slice(2).sort()).toEqual(['/notes/a%20b', '/tags']);
});
