import { expect, HOLD, RESET, test } from '../support/fixtures.js';
import { bodies, flush, listed, patient, result, sentHeader, write } from './steps.js';

const signIn = (page, id, token = id) =>
  page.evaluate(
    ([who, authorization]) => http.identity.set(who, authorization, { headers: { authorization } }),
    [id, token],
  );
const accepts =
  (token) =>
  ({ headers }) =>
    headers.authorization === token ? 'done' : { status: 401 };

test('queue, reload, change the token, reconnect: the server sees the new token and the new page the result', async ({
  open,
  server,
  context,
}) => {
  server.on('/w', 'done');
  const page = await open({
    worker: patient(`interceptors: [(chain) => {
      chain.request.headers.set('x-data', chain.identity.data);
      return chain.proceed(chain.request);
    }]`),
    client: `{ headers: { authorization: 'stored with the write' } }`,
  });
  await signIn(page, 'alice', 'old');
  await context.setOffline(true);
  const id = await write(page, 'A');
  await listed(page, 'queued 1');
  server.on('/w', RESET);
  await context.setOffline(false);
  await open({ page });
  await signIn(page, 'alice', 'new');
  await flush(page);
  server.on('/w', ({ headers }) => `${headers.authorization} ${headers['x-data']}`);
  await page.evaluate(() => dispatchEvent(new Event('online')));
  expect(await result(page, id)).toBe('new new');
});

test('a 401 waits for new credentials, even those that come during its attempt', async ({ open, server }) => {
  server.on('/w', { status: 401 }, HOLD, accepts('third'));
  server.on('/ok', 'ok');
  const page = await open({ worker: 'serve({ outbox: { delay: 1 } })' });
  await signIn(page, 'alice', 'first');
  const id = await write(page, 'A');
  await listed(page, 'unauthorized 1');
  await result(page, await write(page, 'B', { queue: 'other' }, '/ok'));
  await signIn(page, 'alice', 'second');
  const held = await server.arrival('/w', 2);
  await signIn(page, 'alice', 'third');
  held.reply({ status: 401 });
  expect(await result(page, id)).toBe('done');
  expect(sentHeader(server, 'authorization')).toEqual(['first', 'second', 'third']);
});

test('a 401 goes to the authenticator, and a later renewal frees a write that it gave up on', async ({
  open,
  server,
}) => {
  server.on('*', accepts('fresh'));
  server.on('/token', '', 'fresh', 'fresher');
  const page = await open({
    worker: patient(`authenticator: async () => {
      const authorization = await (await fetch('/token')).text();
      return authorization ? { authorization } : undefined;
    }`),
  });
  await signIn(page, 'alice', 'stale');
  const id = await write(page, 'A');
  await listed(page, 'unauthorized 1');
  await page.evaluate(() => http.get('/read').toText());
  expect(await result(page, id)).toBe('done');
  server.on('*', accepts('fresher'));
  expect(await result(page, await write(page, 'B'))).toBe('done');
  expect(sentHeader(server, 'authorization')).toEqual(['stale', 'fresh', 'fresh', 'fresher']);
});

test('two queues whose every new token is refused come to rest', async ({ open, server }) => {
  server.on('/w', { status: 401 });
  const page = await open({
    worker: patient(`authenticator: () => ({ authorization: crypto.randomUUID() })`),
  });
  await signIn(page, 'alice');
  await write(page, 'A', { queue: 'one' });
  await listed(page, 'unauthorized 1');
  await write(page, 'B', { queue: 'two' });
  await listed(page, 'unauthorized 2', 'unauthorized 2');
  await flush(page);
  await listed(page, 'unauthorized 3', 'unauthorized 3');
});

test('a write is hidden from others, is never sent as them, and waits for its owner', async ({
  open,
  server,
}) => {
  server.on('/w', 'early', { status: 503 }, ({ headers, body }) => `${headers.authorization} ${body}`);
  const page = await open({ worker: patient() });
  await signIn(page, 'alice');
  const [early, id] = [await write(page, 'early'), await write(page, 'A')];
  await listed(page, 'queued 1');
  await page.evaluate(() => void http.outbox.subscribe((writes) => (window.count = writes.length)));
  for (const change of [() => page.evaluate(() => http.identity.clear()), () => signIn(page, 'bob')]) {
    await change();
    await listed(page);
    await page.waitForFunction(() => window.count === 0);
    expect(await page.evaluate(() => http.outbox.results())).toEqual([]);
    for (const given of [early, id]) {
      expect(await result(page, given)).toBe('NotFoundError');
      await page.evaluate((it) => http.outbox.retry(it).then(() => http.outbox.discard(it)), given);
    }
    await flush(page);
  }
  expect(await result(page, await write(page, 'B'))).toBe('bob B');
  await signIn(page, 'alice');
  expect([await result(page, early), await result(page, id)]).toEqual(['early', 'alice A']);
  expect(bodies(server)).toEqual(['early', 'A', 'B', 'A']);
});

test('a write that waits for a slot, or is still being built, does not pass to the next person', async ({
  open,
  server,
}) => {
  server.on('/slow', HOLD);
  server.on('*', 'done');
  const page = await open({ worker: patient('dispatcher: { maxRequests: 1 }') });
  await signIn(page, 'alice');
  await page.evaluate(() => void failure(http.get('/slow').toText()));
  const slow = await server.arrival('/slow');
  await write(page, 'A');
  await expect.poll(() => page.evaluate(async () => (await http.dispatcher.state()).queued.length)).toBe(1);
  await page.evaluate(async () => {
    let source;
    const late = http
      .post('/w')
      .body(new ReadableStream({ start: (given) => void (source = given) }))
      .enqueue();
    await http.identity.set('bob', null, { headers: { authorization: 'bob' } });
    source.close();
    await late;
  });
  slow.reply('');
  await page.evaluate(() => http.get('/after').toText());
  await flush(page);
  expect(bodies(server)).toEqual([]);
  await signIn(page, 'alice');
  await server.arrival('/w', 2);
  expect(sentHeader(server, 'authorization')).toEqual(['alice', 'alice']);
});

test("discardWrites removes the person's writes and results, even one still being built, and no one else's", async ({
  open,
  server,
}) => {
  server.on('/w', { status: 422 }, 'done', { status: 422 }, 'done');
  const page = await open({ worker: patient() });
  await signIn(page, 'bob');
  await write(page, 'B');
  await listed(page, 'failed 1');
  await signIn(page, 'alice');
  for (const body of ['delivered', 'failed', 'waiting']) await write(page, body);
  await listed(page, 'failed 1', 'queued 0');
  const late = await page.evaluate(async () => {
    let source;
    const body = new ReadableStream({ start: (given) => void (source = given) });
    const storing = failure(http.post('/w').body(body).enqueue());
    await http.identity.clear({ discardWrites: true });
    source.close();
    return storing;
  });
  expect(late.name).toBe('AbortError');
  await signIn(page, 'alice');
  await listed(page);
  expect(await page.evaluate(() => http.outbox.results())).toEqual([]);
  expect(await result(page, await write(page, 'new'))).toBe('done');
  await signIn(page, 'bob');
  await listed(page, 'failed 1');
});
