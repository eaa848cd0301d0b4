import { expect, follow, history, latch, OPEN, RESET, rests, shows, test, writes } from './fixtures.js';

const DOWN = () => RESET;
const refusing = (word) => (request, pass) =>
  String(request.body).includes(word) ? { status: 422, json: { error: 'No' } } : pass();

test('offline edits show at once, outlive a reload and reach json-server with no flicker', async ({
  open,
  server,
  backend,
}) => {
  const page = await follow(await open());
  await shows(page, 'Milk, Eggs+');
  backend.gate = DOWN;
  const sameTick = await page.evaluate(async () => {
    const creating = todos.create({ title: 'Tea' });
    const text = shown.todos.at(-1);
    await todos.update(await creating, { done: true });
    await todos.update(1, { title: 'Oat milk' });
    await todos.delete(2);
    return text;
  });
  expect(sameTick).toBe('Milk, Eggs+, Tea?');

  await follow(await open({ page }));
  await shows(page, 'Oat milk?, Tea+?');
  const keys = () => page.evaluate(() => (({ value, keyOf }) => value.map(keyOf))(todos.getSnapshot()));
  const before = await keys();
  backend.gate = OPEN;
  await rests(page);

  expect(new Set((await history(page)).map((text) => text.replaceAll('?', '')))).toEqual(
    new Set(['Oat milk, Tea+']),
  );
  expect(await keys()).toEqual(before);
  expect(await page.evaluate(() => todos.getSnapshot().value)).toEqual(backend.tables.todos);
  expect(backend.tables.todos).toEqual([
    { id: 1, title: 'Oat milk', done: false },
    { id: expect.any(Number), title: 'Tea', done: true },
  ]);
  expect(writes(server).join()).not.toContain('tmp');
});

test("the server's fields show from delivery on, and the temporary id keeps working", async ({
  open,
  server,
}) => {
  server.on('/todos', { json: [] }, { status: 201, json: { id: 7, title: 'TEA', rank: 1 } }, RESET);
  server.on('/todos/7', RESET);
  const page = await follow(await open());
  await shows(page, '');
  const id = await page.evaluate(() => todos.create({ title: 'Tea' }));
  await shows(page, 'TEA');
  const rows = await page.evaluate((tempId) => {
    void todos.update(tempId, { done: true });
    return todos.getSnapshot().value;
  }, id);
  expect(rows).toEqual([{ id: 7, title: 'TEA', rank: 1, done: true }]);
  expect(String((await server.arrival('/todos/7')).body)).toBe('{"done":true}');
});

test('an edit that was delivered with no page open still shows offline', async ({ open, backend }) => {
  const page = await follow(await open());
  await rests(page);
  backend.gate = (request, pass) => (request.method === 'GET' ? RESET : pass());
  await page.evaluate(() => todos.create({ title: 'Tea' }));
  await page.goto('about:blank');
  await expect.poll(() => backend.tables.todos.length).toBe(3);
  await follow(await open({ page }));
  await shows(page, 'Milk, Eggs+, Tea');
  expect(await page.evaluate(() => todos.getSnapshot().isStale)).toBe(true);
});

test('a list that overlaps a create is held back, so the row never shows twice', async ({
  open,
  server,
  backend,
}) => {
  const page = await follow(await open());
  await rests(page);
  const [released, release] = latch();
  backend.gate = async ({ method }, pass) => (await Promise.all([pass(), method === 'GET' || released]))[0];
  await page.evaluate(() => todos.create({ title: 'Tea' }));
  await expect.poll(() => backend.tables.todos.length).toBe(3);
  await page.evaluate(() => todos.refresh().then(() => {}));
  expect(server.seen('/todos').map(({ method }) => method)).toEqual(['GET', 'POST', 'GET']);
  release();
  await rests(page);
  expect(await history(page)).toEqual(['Milk, Eggs+', 'Milk, Eggs+, Tea?', 'Milk, Eggs+, Tea']);
});

test('a slow list from before a delivery does not undo the edit', async ({ open, server, backend }) => {
  const page = await follow(await open());
  await rests(page);
  const [released, release] = latch();
  backend.gate = async ({ method }, pass) => (await Promise.all([pass(), method !== 'GET' || released]))[0];
  await page.evaluate(() => void todos.refresh());
  await server.arrival('/todos', 2);
  await page.evaluate(() => todos.update(1, { done: true }));
  await shows(page, 'Milk+, Eggs+');
  release();
  await rests(page);
  expect(await history(page)).toEqual(['Milk, Eggs+', 'Milk+?, Eggs+', 'Milk+, Eggs+']);
});

test('a refused update holds up only its own row, and can be mended', async ({ open, backend }) => {
  const page = await follow(await open());
  await rests(page);
  backend.gate = refusing('Bad');
  await page.evaluate(async () => {
    await todos.update(1, { title: 'Bad' });
    await todos.update(1, { done: true });
    await todos.update(2, { title: 'Ham' });
  });
  await shows(page, 'Milk+!, Ham+');
  expect(backend.tables.todos[0]).toEqual({ id: 1, title: 'Milk', done: false });
  const [failed] = await page.evaluate(() => todos.getSnapshot().failed);
  expect(failed).toMatchObject({ error: { status: 422 }, data: { id: 1, fields: { title: 'Bad' } } });

  await page.evaluate((id) => todos.mend(id, { title: 'Good' }), failed.id);
  await shows(page, 'Good+, Ham+');
  expect(backend.tables.todos[0]).toEqual({ id: 1, title: 'Good', done: true });
});

test('a refused create takes the rows that name it out of view, and lets later creates pass', async ({
  open,
  backend,
}) => {
  const page = await follow(await follow(await open()), 'lists', `'/lists'`);
  await Promise.all([rests(page), rests(page, 'lists')]);
  backend.gate = DOWN;
  await page.evaluate(async () => {
    await todos.create({ title: 'Child', listId: await lists.create({ title: 'Bad' }) });
    for (const title of ['A', 'B', 'C']) await todos.create({ title, listId: await lists.create({ title }) });
  });
  backend.gate = refusing('Bad');
  await shows(page, 'Milk, Eggs+, A, B, C');
  await shows(page, 'A, B, C', 'lists');
  await page.evaluate(() => lists.mend(lists.getSnapshot().failed[0].id, { title: 'Good' }));
  await shows(page, 'Milk, Eggs+, A, B, C, Child');
  const parents = backend.tables.todos.map(({ listId }) =>
    backend.tables.lists.find(({ id }) => id === listId),
  );
  expect(parents.map((list) => list?.title).slice(2)).toEqual(['A', 'B', 'C', 'Good']);
});

test('a reply with no id fails the writes that needed it, and is not sent again', async ({
  open,
  server,
}) => {
  const [released, release] = latch();
  server.on('/todos', ({ method }) =>
    method === 'GET' ? { json: [] } : released.then(() => ({ json: {} })),
  );
  const page = await follow(await open());
  await rests(page);
  await page.evaluate(async () => todos.update(await todos.create({ title: 'Tea' }), { done: true }));
  release();
  await rests(page);
  const { failed } = await page.evaluate(() => todos.getSnapshot());
  expect(failed).toMatchObject([{ method: 'PATCH', error: { message: expect.stringMatching(/\bid\b/) } }]);
  expect(server.requests.filter(({ method }) => method !== 'GET')).toHaveLength(1);
});

test('filtered views follow an edit, in every tab', async ({ open, backend }) => {
  const page = await follow(await open(), 'todo', `'/todos', { query: { done: false, _sort: 'id' } }`);
  const other = await follow(await open(), 'done', `'/todos?done=true'`);
  await follow(
    other,
    'found',
    `'/todos', { query: { title_like: 'il' }, filter: (row) => /il/.test(row.title) }`,
  );
  await Promise.all([rests(page, 'todo'), rests(other, 'done'), rests(other, 'found')]);
  backend.gate = DOWN;
  await page.evaluate(() => Promise.all([todo.update(1, { done: true }), todo.create({ title: 'Tea' })]));
  await shows(page, 'Tea?', 'todo');
  await shows(other, 'Eggs+, Milk+?', 'done');
  await shows(other, 'Milk+?', 'found');
  await other.evaluate(() => done.update(1, { done: false }));
  await shows(page, 'Milk?, Tea?', 'todo');
  await shows(other, 'Eggs+', 'done');
});

test('the children of a record that was made offline can be listed and made', async ({ open, backend }) => {
  const page = await follow(await open(), 'lists', `'/lists'`);
  await rests(page, 'lists');
  backend.gate = DOWN;
  const id = await page.evaluate(() => lists.create({ title: 'Shop' }));
  await follow(page, 'todos', `'/lists/${id}/todos'`);
  await shows(page, '');
  await page.evaluate(() => todos.create({ title: 'Tea' }));
  backend.gate = OPEN;
  await rests(page);
  expect(await history(page)).toEqual(['', 'Tea?', 'Tea']);
  expect(backend.tables.todos[2]).toEqual({ id: 3, title: 'Tea', listId: '1' });
});

test("a view by a new record's id keeps its rows and has no error, under the temporary id and the real one", async ({
  open,
  backend,
}) => {
  const page = await follow(await open(), 'lists', `'/lists'`);
  await rests(page, 'lists');
  backend.gate = DOWN;
  const listId = await page.evaluate(() => lists.create({ title: 'Shop' }));
  await follow(page, 'todos', `'/todos', { query: { listId: '${listId}' } }`);
  await shows(page, '');
  expect(await page.evaluate(() => todos.getSnapshot().error)).toBeUndefined();
  await page.evaluate((id) => todos.create({ title: 'Tea', listId: id }), listId);

  backend.gate = (request, pass) => (request.path === '/lists' ? pass() : RESET);
  await rests(page, 'lists');
  await follow(page, 'real', `'/todos', { query: { listId: 1 } }`);
  await page.evaluate(() => todos.create({ title: 'Elsewhere', listId: 2 }));
  backend.gate = OPEN;
  await rests(page);
  await page.evaluate(() => todos.create({ title: 'Elsewhere', listId: 2 }));
  await rests(page);
  expect(await history(page)).toEqual(['', 'Tea?', 'Tea']);
  expect(await history(page, 'real')).toEqual(['Tea?', 'Tea']);
});

test('a list that was never fetched shows its new rows offline only if it has `empty`', async ({
  open,
  backend,
}) => {
  backend.gate = DOWN;
  const page = await follow(await follow(await open()), 'empty', `'/todos', { empty: [] }`);
  await page.evaluate(() => todos.create({ title: 'Tea' }));
  await shows(page, 'Tea?', 'empty');
  expect(await history(page)).toEqual([]);
  backend.gate = OPEN;
  await shows(page, 'Milk, Eggs+, Tea', 'empty');
});

test('discarding a refused create with its dependents leaves only the other writes', async ({
  open,
  backend,
}) => {
  const page = await follow(await open());
  await rests(page);
  backend.gate = DOWN;
  await page.evaluate(async () => {
    const parentId = await todos.create({ title: 'Bad' });
    const childId = await todos.create({ title: 'Child', parentId });
    await todos.update(childId, { parentId, done: true });
    await todos.update(childId, { done: false });
    await todos.update(1, { title: 'Bad milk' });
  });
  backend.gate = refusing('Bad');
  await page.waitForFunction(() => todos.getSnapshot().failed.length === 2);
  const left = await page.evaluate(async () => {
    await http.outbox.discard(todos.getSnapshot().failed[0].id, { withDependents: true });
    return http.outbox.list();
  });
  expect(left).toMatchObject([{ method: 'PATCH', data: { id: 1 } }]);
});

test('PUT sends the whole row, and repeated edits go as one', async ({ open, server, backend }) => {
  const page = await follow(await open(), 'todos', `'/todos', { updateMethod: 'PUT' }`);
  await rests(page);
  const [released, release] = latch();
  backend.gate = (_request, pass) => released.then(pass);
  await page.evaluate(() => todos.update(1, { title: 'T' }));
  await server.arrival('/todos/1');
  await page.evaluate(async () => {
    for (const title of ['Te', 'Tea', 'Teas']) await todos.update(1, { title });
  });
  release();
  await rests(page);
  expect(writes(server)).toEqual(
    ['T', 'Teas'].map((title) => `PUT /todos/1 ${JSON.stringify({ id: 1, title, done: false })}`),
  );
  expect((await history(page)).map((text) => text.split(/\W/)[0]).join()).toMatch(/^Milk,T,Te,Tea(,Teas)+$/);
  expect(await page.evaluate(() => failure(todos.update(9, {})))).toMatchObject({ name: 'RangeError' });
});

test('with ids that the client picks, an update still waits for its create', async ({
  open,
  server,
  backend,
}) => {
  const page = await follow(await open(), 'todos', `'/todos', { newId: () => 'a/b' }`);
  await rests(page);
  const [released, release] = latch();
  backend.gate = ({ method }, pass) => (method === 'POST' ? released.then(pass) : pass());
  await page.evaluate(async () => {
    await todos.update(await todos.create({ title: 'Tea' }), { done: true });
    await todos.update(1, { done: true });
  });
  await shows(page, 'Milk+, Eggs+, Tea+?');
  release();
  await rests(page);
  expect(backend.tables.todos[2]).toEqual({ id: 'a/b', title: 'Tea', done: true });
  expect(writes(server).at(-1)).toBe('PATCH /todos/a%2Fb {"done":true}');
});

test('it fits another id, envelopes, a schema, an order and a trailing slash', async ({ open, server }) => {
  const list = { json: { data: { items: [{ _id: 'm', title: 'milk' }] } } };
  server.on('/todos/', list, { status: 201, json: { data: { _id: 'e', title: 'eggs' } } }, RESET);
  server.on('/todos/e/', { status: 204 });
  const page = await open();
  await page.evaluate(() => {
    const validate = (row) => ({ value: { ...row, title: row.title.toUpperCase() } });
    window.schema = { '~standard': { version: 1, vendor: 'test', validate } };
  });
  const options = `{ id: '_id', listPath: 'data.items', rowPath: 'data', schema, order: (a, b) => a.title.localeCompare(b.title) }`;
  await follow(page, 'todos', `'/todos/', ${options}`);
  await shows(page, 'MILK');
  await page.evaluate(async () => todos.update(await todos.create({ title: 'eggs' }), { done: true }));
  await shows(page, 'EGGS+, MILK');
  expect(server.seen('/todos/e/')).toHaveLength(1);
});

test('a reply of the wrong shape, and a wrong option, name the cause', async ({ open, server }) => {
  server.on('/wrapped', { json: { items: [] } });
  server.on('/keyless', { json: [{ key: 1 }] });
  const page = await open();
  const messages = await page.evaluate(async () => [
    (await collection(http, '/wrapped').refresh()).error.message,
    (await collection(http, '/keyless').refresh()).error.message,
    (await failure(() => collection(http, '/a', { key: 'id' }))).message,
    (await failure(() => collection('/a'))).message,
    (await failure(collection(http, '/a').update(undefined, {}))).message,
    (await failure(collection(http, '/a').create('Milk'))).message,
    (await failure(collection(http, '/a').mend('unknown', {}))).message,
  ]);
  const causes = ['`listPath`', 'no "id"', 'key is not', 'a client', 'id must', 'fields must', 'no such'];
  expect(messages).toEqual(causes.map((cause) => expect.stringContaining(cause)));
});

test('a burst of deliveries is followed by one fetch, which serves both tabs', async ({
  open,
  server,
  backend,
}) => {
  const [page, other] = [await follow(await open()), await follow(await open())];
  await Promise.all([rests(page), rests(other)]);
  backend.gate = DOWN;
  await page.evaluate(() =>
    Promise.all(Array.from({ length: 40 }, (_, n) => todos.create({ title: `${n}` }))),
  );
  const before = server.requests.length;
  backend.gate = OPEN;
  const all = ['Milk', 'Eggs+', ...Array(40).keys()].join(', ');
  await Promise.all([shows(page, all), shows(other, all)]);
  await Promise.all([rests(page), rests(other)]);
  // A busy machine may leave a gap in the burst.
  expect(server.requests.slice(before).filter(({ method }) => method === 'GET').length).toBeLessThan(4);
});
