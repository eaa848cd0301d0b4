import { expect, killWorker, RESET, test } from '../support/fixtures.js';
import { begin } from './files.js';

const TYPE = { 'content-type': 'text/event-stream' };
const whole = (body, headers = TYPE) => ({ headers, body });
const lastIds = (server, path) => server.seen(path).map(({ headers }) => headers['last-event-id']);

test('events go on with Last-Event-ID after an end, a cut, a busy server and a worker kill', async ({
  open,
  server,
}) => {
  server.on(
    '/events',
    whole('retry: 1\nevent: greeting\ndata: é\nid: 1\n\nid: é2\n\n', {
      'content-type': 'text/event-stream; charset=latin1',
    }),
    begin('data: b\nid: 3\n\nid: 4\ndata: cut'),
    { status: 503 },
    begin('data: c\nid: 5\n\n'),
    whole('data: d\n\n'),
    { status: 204 },
  );
  const page = await open();
  const next = () => page.evaluate(async () => (await events.next()).value);
  await page.evaluate(() => {
    window.events = http
      .post('/events')
      .header('x-key', 'k')
      .json({ topic: 1 })
      .toEvents({ reconnect: true });
  });
  expect(await next()).toEqual({ type: 'greeting', data: 'é', id: '1' });
  expect(await next()).toEqual({ type: 'message', data: 'b', id: '3' });
  server.requests[1].response.destroy();
  expect(await next()).toMatchObject({ data: 'c' });
  await killWorker(page);
  expect(await next()).toEqual({ type: 'message', data: 'd', id: '5' });
  expect(await next()).toBeUndefined();

  expect(lastIds(server, '/events')).toEqual([
    undefined,
    Buffer.from('é2').toString('latin1'),
    '3',
    '3',
    '5',
    '5',
  ]);
  const sent = server.requests.map(({ method, headers, body }) => [
    method,
    headers.accept,
    headers['x-key'],
    String(body),
  ]);
  expect(sent).toEqual(Array(6).fill(['POST', 'text/event-stream', 'k', '{"topic":1}']));
});

test('a loop of events ends where connecting again would be wrong', async ({ open, server }) => {
  const once = whole('retry: 1\ndata: a\n\n');
  server.on('/post', once);
  server.on('/off', once);
  server.on('/revoked', once, { status: 403 });
  server.on('/down', RESET);
  server.on('/html', whole('<html>', { 'content-type': 'text/html' }));
  server.on('/long', begin('data: 1234\n'.repeat(9)));
  server.on('/waits', whole('retry: 3600000\ndata: a\n\n'));
  const page = await open({ client: '{ retry: false }' });
  const outcomes = await page.evaluate(async () => {
    const read = (loop) => failure(Array.fromAsync(loop, ({ data }) => data));
    const waits = http.get('/waits').toEvents();
    await waits.next();
    const waiting = waits.next();
    await http.idle();
    await waits.return();
    return Promise.all([
      waiting,
      read(http.post('/post').toEvents()),
      read(http.get('/off').toEvents({ reconnect: false })),
      ...['/revoked', '/down', '/html'].map((url) => read(http.get(url).toEvents())),
      read(http.get('/long').toEvents({ maxBytes: 20 })),
    ]);
  });
  expect(outcomes).toMatchObject([
    { done: true },
    { resolved: ['a'] },
    { resolved: ['a'] },
    { name: 'HttpStatusError', status: 403 },
    { name: 'NetworkError' },
    { name: 'ParseError', message: expect.stringContaining('not an event stream') },
    { name: 'LimitError' },
  ]);
  await server.seen('/long')[0].closed;
  expect(server.requests).toHaveLength(8);
});

test('a POST whose stream has ids is sent once if it ends cleanly, and goes on after a break', async ({
  open,
  server,
}) => {
  const first = 'retry: 1\nid: 1\ndata: a\n\n';
  server.on('/clean', whole(first));
  server.on('/cut', begin(first), whole('id: 2\ndata: b\n\n'));
  const page = await open();
  const read = (url) =>
    page.evaluate((url) => {
      window.seen = [];
      return Array.fromAsync(http.post(url).toEvents(), ({ data }) => (seen.push(data), data));
    }, url);
  expect(await read('/clean')).toEqual(['a']);
  expect(lastIds(server, '/clean')).toEqual([undefined]);

  const reading = read('/cut');
  const { response } = await server.arrival('/cut');
  await page.waitForFunction(() => seen.length === 1);
  response.destroy();
  expect(await reading).toEqual(['a', 'b']);
  expect(lastIds(server, '/cut')).toEqual([undefined, '1']);
});
