import { gzipSync } from 'node:zlib';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import {
  CacheMissError,
  CacheMode,
  createClient,
  createFetch,
  HttpStatusError,
  NetworkError,
  TimeoutError,
} from '../../client/server/index.js';
import { CUT, HOLD, RESET, ScriptedServer } from '../support/server.js';

let server, http;
beforeEach(async () => {
  server = await new ScriptedServer().start();
  http = createClient({ baseUrl: server.origin, retry: { delay: 1 } });
});
afterEach(() => {
  vi.unstubAllGlobals();
  vi.useRealTimers();
  return server.stop();
});

const failure = (work) =>
  work.then(
    () => 'resolved',
    (error) => error,
  );
const echo = async (url) => new Response(url);

test('the builder, parsers and operators work as in a page', async () => {
  server.on('/users/7', { body: gzipSync('[3,1,2]'), headers: { 'content-encoding': 'gzip' } });
  const call = http.post('/users/{id}').path({ id: 7 }).query({ a: 'b c' }).json({ name: 'é' }).toJson();
  expect(await call.sortBy((n) => n).withMeta()).toMatchObject({ value: [1, 2, 3], source: 'network' });
  expect(server.requests).toMatchObject([
    {
      url: '/users/7?a=b%20c',
      body: Buffer.from('{"name":"é"}'),
      headers: { 'content-type': 'application/json' },
    },
  ]);
});

test('every kind of body arrives unchanged, also after a 307', async () => {
  server.on('/old', { status: 307, headers: { location: '/new' } });
  server.on('/new', ({ body }) => ({ body }));
  for (const bytes of [[65], [0xef, 0xbb, 0xbf, 65], [0xff, 0, 0xc3]])
    for (const type of [undefined, 'text/plain']) {
      expect([...(await http.put('/old').body(new Uint8Array(bytes), type).toBytes())]).toEqual(bytes);
      expect(server.requests.at(-1).headers['content-type']).toBe(type);
    }
  expect(
    await http
      .post('/old')
      .multipart({ file: new File(['A'], 'a.txt') })
      .toText(),
  ).toContain('a.txt');
});

test('no mode stores or shares a reply, and ONLY_CACHE misses', async () => {
  let count = 0;
  server.on('/a', () => ({ body: String(++count), headers: { 'cache-control': 'max-age=600' } }));
  await http.cache.put('/a', 'put');
  for (const mode of Object.values(CacheMode).filter((mode) => mode !== 'ONLY_CACHE')) {
    const read = () => http.get('/a').cache(mode).toText();
    const before = count;
    await Promise.all([read(), read()]);
    expect(await read()).toBe(String(before + 3));
  }
  expect(await failure(http.get('/a').cache('ONLY_CACHE').toText())).toBeInstanceOf(CacheMissError);
  expect((await http.fetch(`${server.origin}/a`, { cacheMode: 'ONLY_CACHE' })).status).toBe(504);
  expect(await http.get('/a').toText().cacheThenNetwork()).toMatchObject({ source: 'network' });
});

test('retries, time limits and errors are those of a page', async () => {
  server.on('/flaky', RESET, { status: 503 }, 'A');
  server.on('/cut', CUT);
  server.on('/slow', HOLD);
  server.on('/stalls', ({ response }) => void response.write('a'));
  expect(await http.get('/flaky').toText()).toBe('A');
  expect(await failure(http.get('/missing').toText())).toBeInstanceOf(HttpStatusError);
  expect(await failure(http.post('/cut').toText())).toBeInstanceOf(NetworkError);
  expect(server.seen('/cut')).toHaveLength(1);
  for (const [path, phase] of [
    ['/slow', 'headers'],
    ['/slow', 'total'],
    ['/stalls', 'stall'],
  ]) {
    const error = await failure(http.post(path, { timeouts: { [phase]: 100 } }).toText());
    expect(error).toBeInstanceOf(TimeoutError);
    expect(error.phase).toBe(phase);
  }
  await Promise.all(server.requests.map(({ closed }) => closed));
});

test('a stream comes as it is sent, and leaving it hangs up', async () => {
  server.on('/lines', ({ response }) => void response.write('a\n'));
  const lines = http.get('/lines').toLines();
  expect((await lines.next()).value).toBe('a');
  server.requests[0].response.write('b\n');
  expect((await lines.next()).value).toBe('b');
  await lines.return();
  await server.requests[0].closed;

  server.on('/large', { body: new Uint8Array(3_000_000) });
  expect((await (await http.fetch(`${server.origin}/large`)).arrayBuffer()).byteLength).toBe(3_000_000);
});

test("the app's fetch is given to a client, to extend or to a request, and gets a relative URL as relative", async () => {
  expect(await createClient({ fetch: echo, baseUrl: '/api' }).get('/a').query({ b: 1 }).toText()).toBe(
    '/api/a?b=1',
  );
  expect(await http.extend({ fetch: echo }).get('/a').toText()).toBe(`${server.origin}/a`);
  expect(await (await createClient({ fetch: echo }).fetch('/a')).text()).toBe('/a');
  const page = 'https://app.example/one/two/three';
  for (const url of ['/a', 'a/b', './a?b', '../a', '../../a', '/.//elsewhere.example/a']) {
    const sent = await createClient().get(url, { fetch: echo }).toText();
    expect(new URL(sent, page).href).toBe(new URL(url, page).href);
  }
  const refusing = createClient({ fetch: async () => new Response('', { status: 404 }) });
  expect(await failure(refusing.get('/a').toText())).toMatchObject({ status: 404, url: '/a' });
  await expect(createClient().get('/a').toText()).rejects.toThrow('absolute baseUrl');
});

test("a client's headers go with a relative URL, and not to another origin", async () => {
  const client = createClient({
    headers: { authorization: 'A' },
    fetch: async (_url, { headers }) => new Response(new Headers(headers).get('authorization')),
  });
  expect(await client.get('/a').toText()).toBe('A');
  expect(await client.get('https://other.example/a').toText()).toBe('');
});

test("a framework's own error passes through once, and a fetch that ignores its signal still times out", async () => {
  const dynamic = Object.assign(new Error('Dynamic server usage'), { digest: 'DYNAMIC_SERVER_USAGE' });
  const fetch = vi.fn(() => Promise.reject(dynamic));
  expect(await failure(http.get('/a', { fetch }).toText())).toBe(dynamic);
  expect(fetch).toHaveBeenCalledOnce();
  const deaf = { fetch: () => new Promise(() => {}), timeouts: { headers: 1 } };
  expect(await failure(http.get('/a', deaf).toText())).toBeInstanceOf(TimeoutError);
});

test('what needs a browser rejects and says why', async () => {
  const works = [
    http.post('/a').json({}).enqueue(),
    http.identity.set('ann'),
    http.get('/a').toDownload('a'),
    http.get('/a').toDownload(new WritableStream()),
    http.downloads.list(),
  ];
  for (const error of await Promise.all(works.map(failure)))
    expect(error).toMatchObject({
      name: 'SetupError',
      message: expect.stringMatching(/needs a browser\. \w/),
    });
  expect(server.requests).toEqual([]);
});

test("one person's cancel or listener does not reach another's call", async () => {
  server.on('/a', HOLD);
  const listener = vi.fn();
  http.onEvent(listener);
  const call = http.get('/a').tag('page').toText().start();
  const request = await server.arrival('/a');
  await http.dispatcher.cancel({ tag: 'page' });
  await http.dispatcher.cancelAll();
  request.reply('A');
  expect(await call).toBe('A');
  expect(listener).not.toHaveBeenCalled();
});

test('subscriptions and calls leave no timer, channel or global listener behind', async () => {
  vi.useFakeTimers();
  // An edge runtime has these.
  const global = vi.fn();
  for (const name of ['addEventListener', 'BroadcastChannel']) vi.stubGlobal(name, global);
  const client = createClient({ fetch: echo });
  const writes = vi.fn();
  client.outbox.subscribe(writes);
  client.identity.subscribe(() => {});
  client.onEvent(() => {}, { allTabs: true });
  expect(await client.ready()).toEqual({ transport: 'server' });
  expect(await client.identity.get()).toBeUndefined();
  expect(await client.storage.usage()).toMatchObject({ isPersistent: false });
  expect(await client.get('/a').toText()).toBe('/a');
  expect(await new Promise((resolve) => client.get('/a').toText().watch(resolve))).toMatchObject({
    value: '/a',
  });
  const failing = client.get('/a', { fetch: () => Promise.reject(new TypeError('down')), retry: false });
  await new Promise((onError) => failing.toText().watch(() => {}, { onError }));
  await client.idle();
  expect(writes).toHaveBeenCalledExactlyOnceWith([]);
  expect(global).not.toHaveBeenCalled();
  expect(vi.getTimerCount()).toBe(0);
});

test("createFetch does not retry, takes a relative URL, and can take the global fetch's place", async () => {
  server.on('/a', { status: 503 }, 'A');
  expect(await (await createFetch(createClient({ fetch: echo }))('/a?b')).text()).toBe('/a?b');
  vi.stubGlobal('fetch', createFetch(createClient()));
  expect((await fetch(`${server.origin}/a`)).status).toBe(503);
  expect(await (await fetch(new Request(`${server.origin}/a`, { method: 'PUT', body: 'B' }))).text()).toBe(
    'A',
  );
  expect(String(server.requests[1].body)).toBe('B');
});
