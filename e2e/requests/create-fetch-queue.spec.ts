import { expect, RESET, test } from '../support/fixtures.js';

const queued = (page) => page.evaluate(() => http.outbox.list());
const bodies = (server, path) => server.seen(path).map(({ body }) => String(body));

test("a queued write waits through an outage for the server's own reply, and an abort ends only the wait", async ({
  open,
  server,
}) => {
  server.on('/notes', RESET);
  const page = await open();
  const aborted = await page.evaluate(() => {
    const send = createFetch(http, { enqueue: { queue: 'notes' } });
    const controller = new AbortController();
    window.first = send(new Request('/notes', { method: 'POST', body: 'A' }));
    const second = send('/notes', { method: 'POST', body: 'B', signal: controller.signal });
    controller.abort('mine');
    return Promise.all(
      [second, send('/notes', { method: 'POST', body: 'C', signal: controller.signal })].map(failure),
    );
  });
  expect(aborted).toEqual([{ thrown: 'mine' }, { thrown: 'mine' }]);
  await expect.poll(() => queued(page)).toMatchObject([{ queue: 'notes' }, { queue: 'notes' }]);

  server.on('/notes', ({ body }) => ({ status: 201, headers: { location: '/notes/1' }, body }));
  const reply = await page.evaluate(async () => {
    await http.outbox.flush();
    const response = await first;
    return [response.status, response.headers.get('location'), await response.text()];
  });
  expect(reply).toEqual([201, '/notes/1', 'A']);
  await expect.poll(() => queued(page)).toEqual([]);
  expect(bodies(server, '/notes').slice(-2)).toEqual(['A', 'B']);
});

test('a refusal resolves, leaves the outbox, and holds up no later write', async ({ open, server }) => {
  server.on('/notes', { status: 422, body: 'Too long' }, 'Saved');
  const page = await open();
  const replies = await page.evaluate(() => {
    const send = createFetch(http, { enqueue: true });
    const write = async (body) => {
      const response = await send('/notes', { method: 'PUT', body });
      return [response.status, response.url, await response.text()];
    };
    return Promise.all([write('A'), write('B')]);
  });
  const url = `${server.origin}/notes`;
  expect(replies).toEqual([
    [422, url, 'Too long'],
    [200, url, 'Saved'],
  ]);
  expect(await queued(page)).toEqual([]);
});

test('reads, and writes that the function turns down, are not queued', async ({ open, server }) => {
  server.on('*', RESET);
  const page = await open();
  const [errors, asked] = await page.evaluate(async () => {
    const asked = [];
    const send = createFetch(http, { enqueue: async (request) => (asked.push(await request.text()), false) });
    const sendings = [
      send('/a'),
      send('/a', { method: 'OPTIONS' }),
      send('/search', { method: 'POST', body: 'read', cacheMode: CacheMode.NETWORK_FIRST }),
      send(new Request('/login', { method: 'POST', body: 'secret' })),
    ];
    return [await Promise.all(sendings.map(failure)), asked];
  });
  expect(errors).toMatchObject(Array(4).fill({ name: 'TypeError' }));
  expect([asked, bodies(server, '/login'), await queued(page)]).toEqual([['secret'], ['secret'], []]);
});

test("with graphql only a query is cached, in the worker's mode too, and errors with no data replace nothing", async ({
  open,
  server,
}) => {
  const page = await open({ worker: `serve({ cache: { mode: CacheMode.NETWORK_FIRST } })` });
  const sendAll = () =>
    page.evaluate(() => {
      const send = createFetch(http, { graphql: true });
      const post = (json) =>
        send('/graphql', {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify(json),
        });
      const both = 'query A { a } mutation B { b }';
      const sendings = [
        post({ query: both, operationName: 'A' }),
        send('/graphql?query={a}'),
        post({ query: both, operationName: 'B' }),
        post({ query: 'subscription { a }' }),
        post({ extensions: { persistedQuery: {} } }),
        send('/graphql?documentId=1'),
      ];
      return Promise.all(
        sendings.map((sending) =>
          sending.then(
            async (response) => (await response.json()).data,
            () => 'failed',
          ),
        ),
      );
    });
  for (const json of [{ data: 'A' }, { data: 'partial', errors: [{}] }, { data: null, errors: [{}] }]) {
    server.on('/graphql', { json });
    expect(await sendAll()).toEqual(Array(6).fill(json.data));
  }
  server.on('/graphql', RESET);
  expect(await sendAll()).toEqual(['partial', 'partial', 'failed', 'failed', 'failed', 'failed']);
});
