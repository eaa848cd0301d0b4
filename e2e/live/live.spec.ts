import { expect, follow, history, HOLD, OPEN, RESET, rests, shows, test } from './fixtures.js';

/** Gives the page `board`, a live read whose writes set its fields, and `edit(fields)`. */
const BOARD = `
  window.parses = 0;
  const parser = (reply) => (parses++, reply.json());
  window.makeBoard = (options) => live(http.get('/board', { cache: { tags: ['board'] } }).to(parser), {
    apply: (value, { data }) => (data.throws ? data.throws.on.purpose.why : { ...value, ...data }),
    ...options,
  });
  window.edit = (data, options) => http.patch('/edit').json(data).affects('board').enqueue({ data, ...options });
  window.seen = [];
  window.board = makeBoard();
  0`;

async function withBoard(page, options = '') {
  await page.evaluate(
    `${BOARD}; board = makeBoard(${options}); stop = board.subscribe((next) => seen.push(next)); 0`,
  );
  return page;
}
const valueIs = (page, value) =>
  expect.poll(() => page.evaluate(() => board.getSnapshot().value), { intervals: [20, 50] }).toEqual(value);

test('equal reads share one request and one parse, and outlast their last subscriber', async ({
  open,
  server,
}) => {
  server.on('/board', { json: { a: 1 } });
  const page = await withBoard(await open());
  await rests(page, 'board');
  const seen = await page.evaluate(async () => {
    await http.idle();
    const first = board.getSnapshot();
    const isStable = first === board.getSnapshot();
    stop();
    let messages = 0;
    const { postMessage } = MessagePort.prototype;
    MessagePort.prototype.postMessage = function (message, ...rest) {
      messages += JSON.stringify(message).includes('"start"');
      return postMessage.call(this, message, ...rest);
    };
    let again;
    makeBoard().subscribe(({ value }) => (again ??= value));
    const isSameTick = again === first.value;
    await new Promise((resolve) => setTimeout(resolve, 300));
    return { isStable, isSameTick, messages, parses };
  });
  expect(seen).toEqual({ isStable: true, isSameTick: true, messages: 0, parses: 1 });
  expect(server.seen('/board')).toHaveLength(1);
});

test('reads that differ in a header, the body or the schema are not shared', async ({ open, server }) => {
  server.on('/echo', ({ headers, body }) => ({ json: `${headers['x-a'] ?? ''}${String(body)}` }));
  const page = await open();
  const values = await page.evaluate(() => {
    const upper = { '~standard': { validate: (text) => ({ value: text.toUpperCase() }) } };
    const calls = [
      http.post('/echo').json('a').toJson(),
      http.post('/echo').json('b').toJson(),
      http.post('/echo').json('a').toJson(upper),
      http.post('/echo').json('a').toText(),
      http.post('/echo').form({ c: 1 }).toJson(),
      http.post('/echo').form({ c: 2 }).header('x-a', 'h').toJson(),
    ];
    return Promise.all(calls.map(async (call) => (await live(call).refresh()).value));
  });
  expect(values).toEqual(['"a"', '"b"', '"A"', '"\\"a\\""', 'c=1', 'hc=2']);
});

test('the cache never holds an edit', async ({ open, server }) => {
  server.on('/board', { json: { a: 1 } });
  server.on('/edit', RESET);
  const page = await withBoard(await open());
  await rests(page, 'board');
  await page.evaluate(() => edit({ a: 2 }).then(board.refresh));
  await valueIs(page, { a: 2 });
  expect(await page.evaluate(() => http.get('/board').cache('ONLY_CACHE').toJson())).toEqual({ a: 1 });
});

test('an edit shows before its commit, and is taken back if that fails', async ({ open, server }) => {
  server.on('/board', { json: { a: 1 } });
  const page = await withBoard(await open({ worker: 'serve({ outbox: { maxWrites: 0 } })' }));
  await rests(page, 'board');
  const seen = await page.evaluate(async () => {
    const storing = failure(edit({ a: 2 }));
    return [board.getSnapshot().value, (await storing).name];
  });
  expect(seen).toEqual([{ a: 2 }, 'LimitError']);
  await valueIs(page, { a: 1 });
});

test('a discarded edit leaves the view in every tab, and later ones stay', async ({ open, server }) => {
  server.on('/board', { json: { a: 1 } });
  server.on('/edit', RESET);
  const [page, other] = [await withBoard(await open()), await withBoard(await open())];
  const id = await page.evaluate(async () => [(await edit({ a: 2 })).id, await edit({ b: 3 })][0]);
  await valueIs(other, { a: 2, b: 3 });
  await other.evaluate((given) => http.outbox.discard(given), id);
  await Promise.all([valueIs(page, { a: 1, b: 3 }), valueIs(other, { a: 1, b: 3 })]);
});

test('an apply that throws is reported once, and stops neither the view nor the outbox', async ({
  open,
  server,
}) => {
  server.on('/board', { json: { a: 1 } });
  server.on('/edit', HOLD, { json: {} });
  const page = await withBoard(await open());
  await rests(page, 'board');
  const seen = await page.evaluate(async () => {
    const reported = [];
    addEventListener('error', (event) => (reported.push(event.error.name), event.preventDefault()));
    await edit({ throws: {} });
    await edit({ b: 2 });
    const { value, error } = await board.refresh();
    return { value, error: error.name, reported };
  });
  expect(seen).toEqual({ value: { a: 1, b: 2 }, error: 'TypeError', reported: ['TypeError'] });
  (await server.arrival('/edit')).reply({ json: {} });
  await server.arrival('/edit', 2);
});

test('it fetches again when the page is shown, the network returns, or the entry is out of date', async ({
  open,
  server,
}) => {
  let version = 0;
  server.on('/board', () => ({ json: { version: ++version } }));
  server.on('/edit', { json: {} });
  const page = await withBoard(await open());
  const triggers = [
    () => {},
    () => void document.dispatchEvent(new Event('visibilitychange')),
    () => void dispatchEvent(new Event('online')),
    () => http.cache.markStale({ tag: 'board' }),
    () => http.cache.invalidate({ url: '/board' }),
    () => http.post('/edit').affects('board').toJson(),
  ];
  for (const [index, trigger] of triggers.entries()) {
    await page.evaluate(trigger);
    await valueIs(page, { version: index + 1 });
    await rests(page, 'board');
  }
  expect(server.seen('/board')).toHaveLength(triggers.length);
});

test("at an interval, one tab's fetch serves the other", async ({ open, server }) => {
  let version = 0;
  server.on('/board', () => ({ json: { version: ++version } }));
  const tabs = [await open(), await open()];
  for (const tab of tabs) await withBoard(tab, '{ interval: 600 }');
  await server.arrival('/board', 6);
  const times = server.seen('/board').map(({ at }) => at);
  expect(times[5] - times[2]).toBeGreaterThan(2 * 600);
  for (const tab of tabs) await tab.waitForFunction(() => board.getSnapshot().value.version >= 6);
});

test('a failure keeps the value and is tried again, and a 404 takes the value away', async ({
  open,
  server,
}) => {
  server.on('/board', { json: { a: 1 } }, { status: 503 }, { json: { a: 2 } }, { status: 404 });
  const page = await withBoard(await open({ client: '{ retry: false }' }));
  await rests(page, 'board');
  const refresh = () =>
    page.evaluate(() => board.refresh().then(({ value, error }) => [value, error.status]));
  expect(await refresh()).toEqual([{ a: 1 }, 503]);
  await valueIs(page, { a: 2 });
  expect(await page.evaluate(() => board.getSnapshot().error)).toBeUndefined();
  expect(await refresh()).toEqual([undefined, 404]);
  await page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 1000)));
  expect(server.seen('/board').length).toBeLessThan(6);
});

test('a change of identity empties the view at once, and the edits wait for their owner', async ({
  open,
  server,
  backend,
  context,
}) => {
  await context.addCookies([{ name: 'session', value: 'ann', url: server.origin }]);
  const [page, other] = [await open(), await open()];
  await page.evaluate(() => http.identity.set('ann'));
  for (const tab of [page, other]) await rests(await follow(tab));
  backend.gate = ({ method, headers }, pass) => (method !== 'GET' ? RESET : headers.cookie ? pass() : HOLD);
  await page.evaluate(() => todos.create({ title: 'Tea' }));
  await shows(other, 'Milk, Eggs+, Tea?');

  const left = await page.evaluate(async () => {
    await http.identity.clear();
    const { value, pending } = todos.getSnapshot();
    return { value, pending };
  });
  expect(left).toEqual({ value: undefined, pending: [] });
  await shows(other, undefined);
  await expect.poll(() => server.seen('/todos').some(({ headers }) => !headers.cookie)).toBe(true);

  await page.evaluate(() => http.identity.set('bob'));
  await shows(other, 'Milk, Eggs+');
  await page.evaluate(() => http.identity.set('ann'));
  await shows(other, 'Milk, Eggs+, Tea?');
  backend.gate = OPEN;
  await shows(page, 'Milk, Eggs+, Tea');
  expect((await history(other)).slice(0, 5)).toEqual([
    'Milk, Eggs+',
    'Milk, Eggs+, Tea?',
    undefined,
    'Milk, Eggs+',
    undefined,
  ]);
});

test('a wrong argument names the cause', async ({ open }) => {
  const page = await open();
  const messages = await page.evaluate(async () => {
    const call = http.get('/board').toJson();
    const attempts = [
      () => live(http.get('/board')),
      () => live(call, { apply: (value) => value }),
      () => live(call, { interval: 0 }),
      () => live(call, { tags: [] }),
      () => live(call).subscribe(),
    ];
    return Promise.all(attempts.map(async (attempt) => (await failure(attempt)).message));
  });
  const causes = ['with its parser', '`cache.tags`', 'interval must', 'tags is not', 'listener must'];
  expect(messages).toEqual(causes.map((cause) => expect.stringContaining(cause)));
});
