// Two tabs edit lists and their to-dos while everything goes wrong. `STEPS` and `SEED` choose a longer or another run.
import fc from 'fast-check';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, killWorker, RESET, test } from './fixtures.js';

const STEPS = Number(process.env.STEPS ?? 90);
const SEEDS = process.env.SEED ? [Number(process.env.SEED)] : [1, 2];

const step = (weight, kind) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), tab: fc.nat(1), pick: fc.integer({ min: 0, max: 9999 }) }),
});
const STEP = fc.oneof(
  ...Object.entries({
    createList: 3,
    create: 8,
    update: 10,
    delete: 3,
    refusedCreate: 1,
    refusedUpdate: 1,
    discard: 2,
    refresh: 4,
    otherPerson: 3,
    outage: 2,
    recover: 4,
    loseReply: 2,
    reload: 2,
    kill: 1,
    signOut: 1,
    wait: 4,
  }).map(([kind, weight]) => step(weight, kind)),
);

/** Runs in a page. It reports, in order, each value that is shown and each edit that is accepted. */
function startApp(tab) {
  window.views = { lists: collection(http, '/lists'), todos: collection(http, '/todos') };
  for (const [table, view] of Object.entries(views))
    view.subscribe(({ value, keyOf }) => {
      if (value) void report({ tab, table, rows: value.map((row) => ({ ...row, key: keyOf(row) })) });
    });
}

/** What a tab has shown or accepted of a row, it must never take back: the row, its latest `n`, or its deletion. */
function findViolations(events, resent) {
  const violations = [];
  const accepted = new Map();
  const deleting = new Set();
  const floors = [new Map(), new Map()];
  for (const { tab, table, rows, edit, isReload, willDelete } of events) {
    if (willDelete) deleting.add(willDelete);
    if (isReload) floors[tab] = new Map(accepted);
    if (edit) for (const floor of [accepted, floors[tab]]) floor.set(edit.name, edit);
    if (!rows) continue;
    const fault = (what, name) => violations.push({ what, name, tab, rows });
    for (const [name, { table: its, n, isDeleted }] of floors[tab]) {
      if (its !== table) continue;
      const found = rows.filter((row) => row.name === name);
      // Between a lost reply and its resend, the server's copy of a new row cannot be told from a stranger's.
      const allowed = Number(!isDeleted) + Number(resent.has(name));
      if (found.length > allowed) fault(isDeleted ? 'came back' : 'shows twice', name);
      if (found.length === 0 && deleting.has(name)) floors[tab].set(name, { table, isDeleted: true });
      else if (found.length === 0) fault('is missing', name);
      if (!isDeleted && found.length > 0 && Math.max(...found.map((row) => row.n)) < n)
        fault('went back', name);
    }
    for (const { name, n } of rows.filter((row) => /^row/.test(row.name))) {
      const floor = floors[tab].get(name);
      if (!floor || floor.n < n) floors[tab].set(name, { table, n });
    }
    if (new Set(rows.map(({ key }) => key)).size < rows.length) fault('has two rows with one key');
  }
  return violations;
}

for (const seed of SEEDS) {
  test(`no edit is lost from view, and at rest every tab equals the server (seed ${seed})`, async ({
    open,
    server,
    backend,
    context,
  }) => {
    test.setTimeout(90_000 + STEPS * 1000);
    const world = { isDown: false, repliesToLose: 0 };
    const replies = new Map();
    const resent = new Set();
    const delays = fc.sample(fc.nat(40), { seed, numRuns: 97 });
    backend.tables.todos.length = 0;
    backend.gate = async ({ method, headers, body }, pass) => {
      const fields = JSON.parse(String(body) || '{}');
      if (world.isDown) return RESET;
      if (headers.authorization !== 'ann') return { status: 401 };
      if (fields.isBad) return { status: 422 };
      const key = headers['idempotency-key'];
      if (replies.has(key) && method === 'POST') resent.add(fields.name);
      const reply = replies.get(key) ?? sleep(delays[server.requests.length % 97]).then(pass);
      if (key) replies.set(key, reply);
      await Promise.all([reply, sleep(delays[(server.requests.length * 7) % 97] * 2)]);
      return method !== 'GET' && world.repliesToLose-- > 0 ? RESET : reply;
    };

    const events = [];
    await context.exposeFunction('report', (event) => void events.push(event));
    const signIn = (page) =>
      page.evaluate(() => http.identity.set('ann', undefined, { headers: { authorization: 'ann' } }));
    const tabs = [await open(), await open()];
    await signIn(tabs[0]);
    for (const [tab, page] of tabs.entries()) await page.evaluate(startApp, tab);

    /** The rows that are alive, with the id that their create gave. */
    const rows = { lists: [], todos: [] };
    let count = 0;
    const write = (tab, table, verb, args, edit) =>
      tabs[tab].evaluate(
        async (given) => {
          const result = await views[given.table][given.verb](...given.args);
          if (given.edit) await report({ tab: given.tab, edit: { table: given.table, ...given.edit } });
          return result;
        },
        { tab, table, verb, args, edit },
      );
    const create = async (tab, table, more) => {
      const edit = { name: `row ${++count}`, n: count };
      rows[table].push({ ...edit, id: await write(tab, table, 'create', [{ ...edit, ...more }], edit) });
    };
    /** An app names a row by the id that it shows, if it shows the row yet. */
    const idIn = (tab, table, { name, id }) =>
      tabs[tab].evaluate(
        (given) =>
          views[given.table].getSnapshot().value?.findLast((row) => row.name === given.name)?.id ?? given.id,
        { table, name, id },
      );
    const discard = (page) =>
      page.evaluate(async () => {
        for (const { id, state } of await http.outbox.list())
          if (state === 'failed') await http.outbox.discard(id);
      });

    for (const { kind, tab, pick } of fc.sample(STEP, { seed, numRuns: STEPS })) {
      const page = tabs[tab];
      const todo = rows.todos.at(-1 - (pick % Math.min(rows.todos.length, 4)));
      const list = rows.lists.at(-1);
      if (kind === 'createList') await create(tab, 'lists');
      if (kind === 'create')
        await create(tab, 'todos', list && { listId: await idIn(tab, 'lists', list), listName: list.name });
      if (kind === 'refusedCreate')
        await write(tab, 'todos', 'create', [{ name: `bad ${++count}`, isBad: true }]);
      if (todo && kind === 'refusedUpdate')
        await write(tab, 'todos', 'update', [await idIn(tab, 'todos', todo), { isBad: true }]);
      if (todo && kind === 'update') {
        todo.n = ++count;
        const id = pick % 3 ? await idIn(tab, 'todos', todo) : todo.id;
        await write(tab, 'todos', 'update', [id, { n: todo.n }], { name: todo.name, n: todo.n });
      }
      if (todo && kind === 'delete') {
        rows.todos.splice(rows.todos.indexOf(todo), 1);
        events.push({ willDelete: todo.name });
        await write(tab, 'todos', 'delete', [await idIn(tab, 'todos', todo)], {
          name: todo.name,
          isDeleted: true,
        });
      }
      if (kind === 'discard') await discard(page);
      if (kind === 'refresh') await page.evaluate(() => void views.todos.refresh());
      if (kind === 'otherPerson') {
        for (const row of backend.tables.todos) row.seenBy = pick;
        // The high id also keeps json-server from giving a deleted row's id to a new one.
        backend.tables.todos.push({ id: 1000 * ++count, name: `other ${count}` });
      }
      if (kind === 'outage' || kind === 'recover') world.isDown = kind === 'outage';
      if (kind === 'loseReply') world.repliesToLose = 1;
      if (kind === 'kill') await killWorker(page);
      if (kind === 'wait') await sleep(pick % 400);
      if (kind === 'reload') {
        await open({ page });
        events.push({ tab, isReload: true });
        await page.evaluate(startApp, tab);
      }
      if (kind === 'signOut') {
        await page.evaluate(() => http.identity.clear());
        await signIn(page);
      }
    }

    Object.assign(world, { isDown: false, repliesToLose: 0 });
    const unsent = () => discard(tabs[0]).then(() => tabs[0].evaluate(() => http.outbox.list()));
    await expect.poll(unsent, { timeout: 60_000 }).toEqual([]);
    // Nothing tells a page of another person's last change. One tab's fetch has to do for both.
    await tabs[0].evaluate(() => Promise.all([views.lists.refresh(), views.todos.refresh()]).then(() => {}));
    for (const page of tabs) {
      const values = () =>
        page.evaluate(() => ({
          todos: views.todos.getSnapshot().value,
          lists: views.lists.getSnapshot().value,
        }));
      await expect.poll(values).toEqual(backend.tables);
    }

    const ours = backend.tables.todos.filter(({ name }) => name.startsWith('row'));
    const essence = (all) => all.map(({ name, n }) => `${name}: ${n}`).sort();
    expect(essence(ours)).toEqual(essence(rows.todos));
    const parentOf = ({ listId }) => backend.tables.lists.find(({ id }) => id === listId)?.name;
    expect(ours.map(parentOf)).toEqual(ours.map(({ listName }) => listName));
    expect(server.requests.filter(({ url, body }) => `${url}${String(body)}`.includes('tmp'))).toEqual([]);
    expect(findViolations(events, resent).slice(0, 3)).toEqual([]);
    const values = events.filter((event) => event.rows).length;
    expect(values).toBeGreaterThan(STEPS);
    if (process.env.STEPS)
      console.log(
        `${STEPS} steps, ${replies.size} writes, ${resent.size} creates resent, ${values} values checked`,
      );
  });
}
