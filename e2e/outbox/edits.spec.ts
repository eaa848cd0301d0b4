// What the outbox tells live reads, asked over the link as they do.
import { expect, HOLD, test } from '../support/fixtures.js';
import { flush, listed, NO_SYNC, patient, result, write } from './steps.js';

/** A request for `/later` moves the worker's clock on by two minutes. */
const worker = (outbox) =>
  `${NO_SYNC} const now = Date.now; let ahead = 0; Date.now = () => now() + ahead;` +
  patient(
    `interceptors: [(chain) => chain.request.url.endsWith('/later') ? new Response(ahead += 120_000) : chain.proceed(chain.request)]`,
    outbox,
  );
const later = (page) => page.evaluate(() => http.get('/later').toText()).then(() => flush(page));
const edits = (page, ids) =>
  page.evaluate((given) => http.get('/').spec.client.runtime().link.run('outbox.edits', { ids: given }), ids);
const edit = (page, tag) =>
  page.evaluate(async (given) => (await http.put('/w').affects(given).enqueue()).id, tag);
const read = (page, tag, mode = 'NETWORK_FIRST') =>
  page.evaluate(
    (given) =>
      http
        .get(`/${given[0]}`)
        .cache(CacheMode[given[1]], { tags: [given[0]] })
        .toText()
        .catch(({ name }) => name)
        .finally(http.idle),
    [tag, mode],
  );

test('each change to an edit is announced, and its record outlasts its result until a sign-out', async ({
  open,
  server,
}) => {
  server.on('/notes', HOLD);
  server.on('*', HOLD);
  const page = await open({ worker: worker() });
  const { note, a, b } = await page.evaluate(async () => {
    await http.identity.set('alice');
    const { link } = http.get('/').spec.client.runtime();
    window.known = {};
    const read = async (ids) => {
      const found = (await link.run('outbox.edits', { ids })).edits;
      for (const id of ids) known[id] = found.find((one) => one.id === id);
    };
    new BroadcastChannel('wayhouse:outbox:/').onmessage = ({ data }) => void read(data.ids);
    const id = http.outbox.tempId();
    const first = await http.post('/notes').affects('notes').enqueue({ creates: id, data: { id } });
    const second = await http
      .put(`/notes/${id}`)
      .affects('notes')
      .enqueue({ data: [id], replaces: id });
    return { note: id, a: first.id, b: second.id };
  });
  const known = (id) => expect.poll(() => page.evaluate((given) => known[given], id));
  await known(a).toMatchObject({ state: 'sending', sentAt: expect.any(Number), creates: { tempId: note } });
  await known(b).toMatchObject({ state: 'queued', sequence: 2, waitsFor: [note], affects: ['notes'] });
  const c = await page.evaluate(
    async (id) =>
      (await http.put(`/notes/${id}`).affects('notes').enqueue({ data: { id }, replaces: id })).id,
    note,
  );
  await known(b).toBeUndefined();
  await known(c).toMatchObject({ sequence: 2 });

  (await server.arrival('/notes')).reply({ status: 422 });
  await known(a).toMatchObject({ state: 'failed', sentAt: undefined, lastError: { status: 422 } });
  await page.evaluate((id) => http.outbox.retry(id), a);
  (await server.arrival('/notes', 2)).reply({ json: { id: 7 } });
  await known(a).toMatchObject({
    state: 'delivered',
    data: { id: 7 },
    creates: { tempId: note, id: 7 },
    reply: { id: 7 },
  });
  await known(c).toMatchObject({
    state: 'sending',
    data: { id: 7 },
    waitsFor: undefined,
    url: `${server.origin}/notes/7`,
  });
  await page.evaluate((id) => http.outbox.discard(id), c);
  await known(c).toBeUndefined();

  await result(page, a);
  await write(page, 'no edit');
  expect(await edits(page)).toMatchObject({ edits: [{ id: a }], droppedUpTo: 0 });
  await page.evaluate(() => http.identity.set('bob'));
  expect((await edits(page, [a])).edits).toEqual([]);
  await page.evaluate(() =>
    http.identity
      .set('alice')
      .then(() => http.identity.clear())
      .then(() => http.identity.set('alice')),
  );
  expect((await edits(page)).edits).toEqual([]);
});

test('a record is kept for a minute, and for as long as an older entry has its tag', async ({
  open,
  server,
}) => {
  server.on('*', 'A');
  const page = await open({ worker: worker() });
  await read(page, 'notes');
  const ids = [await edit(page, 'notes'), await edit(page, 'tags')];
  await listed(page);
  await flush(page);
  const [first, second] = (await edits(page)).edits;
  expect([first.id, second.id]).toEqual(ids);
  await later(page);
  expect(await edits(page)).toEqual({ edits: [first], droppedUpTo: second.deliveredAt });
  await read(page, 'notes');
  await later(page);
  expect(await edits(page)).toEqual({ edits: [], droppedUpTo: second.deliveredAt });
  expect(await read(page, 'notes', 'ONLY_CACHE')).toBe('A');
});

test('a record that is dropped for the limit takes the entries that need it along', async ({
  open,
  server,
}) => {
  server.on('*', 'A');
  const page = await open({ worker: worker('maxWrites: 1') });
  for (const tag of ['notes', 'tags']) {
    await read(page, tag);
    await result(page, await edit(page, tag));
  }
  await later(page);
  expect((await edits(page)).edits).toMatchObject([{ affects: ['tags'] }]);
  expect([await read(page, 'notes', 'ONLY_CACHE'), await read(page, 'tags', 'ONLY_CACHE')]).toEqual([
    'CacheMissError',
    'A',
  ]);
});

test('a delivery marks its tags stale, also as they read with the real id, and deletes nothing', async ({
  open,
  server,
}) => {
  server.on('/new', HOLD);
  server.on('*', 'A');
  const page = await open({ worker: worker() });
  for (const tag of ['notes', 'note-7', 'other']) await read(page, tag);
  await page.evaluate(async () => {
    const id = http.outbox.tempId();
    await http.post('/new').enqueue({ creates: id });
    await http.put(`/w/${id}`).affects('notes', `note-${id}`).enqueue();
  });
  const stale = () =>
    page.evaluate(async () =>
      (await http.cache.entries()).flatMap(({ isStale, tags }) => (isStale ? tags : [])).sort(),
    );
  const held = await server.arrival('/new');
  expect(await stale()).toEqual([]);
  held.reply({ json: { id: 7 } });
  await listed(page);
  expect(await stale()).toEqual(['note-7', 'notes']);
  expect(await read(page, 'notes', 'ONLY_CACHE')).toBe('A');
});
