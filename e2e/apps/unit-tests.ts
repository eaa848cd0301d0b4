// The tests of an app that uses `wayhouse/testing`. They are the same in every runner.
import { filesShown } from '../support/code-blocks.js';
import { API_MODULE } from './notes.js';

const MOCKS = `
  import { http, HttpResponse } from 'msw';
  import { setupServer } from 'msw/node';

  export const server = setupServer(
    http.get('/api/notes', () => HttpResponse.json([{ id: 1, title: 'Milk' }])),
    http.post('/api/notes', async ({ request }) => HttpResponse.json(await request.json(), { status: 201 })),
    http.all('/api/echo', async ({ request }) => new HttpResponse(await request.arrayBuffer())),
    http.get('/api/token', ({ request }) => HttpResponse.text(request.headers.get('authorization') ?? 'none')),
    http.get('/api/events', () => new HttpResponse('data: a\\n\\n', { headers: { 'content-type': 'text/event-stream' } })),
    http.get('/api/missing', () => new HttpResponse('No', { status: 404 })),
    http.get('/api/never', () => new Promise(() => {})),
  );
  beforeAll(() => server.listen({ onUnhandledRequest: 'error' }));
  afterAll(() => server.close());`;

const ENGINE_TESTS = `
  import { CacheMissError, CacheMode, HttpStatusError, NetworkError } from 'wayhouse';
  import { configure, goOffline, goOnline, idle, reset } from 'wayhouse/testing';
  import { addNote, getNotes, http } from './api';

  const runner = typeof vi === 'undefined' ? jest : vi;
  const failure = (work) => work.then(() => 'resolved', (error) => error);
  let badge;
  http.outbox.subscribe((writes) => (badge = writes.length));
  const until = async (holds) => { while (!holds()) await idle(); };
  afterEach(() => void runner.useRealTimers());

  test("values and errors are of the test's own classes", async () => {
    expect(await getNotes()).toStrictEqual([{ id: 1, title: 'Milk' }]);
    expect(await http.get('/notes').toBytes()).toBeInstanceOf(Uint8Array);
    expect(await http.get('/notes').toBlob()).toBeInstanceOf(Blob);
    expect(await http.get('/notes').toDownload('notes')).toBeInstanceOf(File);
    expect(await failure(http.get('/missing').toText())).toBeInstanceOf(HttpStatusError);
    goOffline();
    expect(navigator.onLine).toBe(false);
    expect(await failure(http.post('/notes').toText())).toBeInstanceOf(NetworkError);
  });

  test('every kind of body arrives, at once or through the outbox', async () => {
    const bytes = new TextEncoder().encode('é');
    for (const body of ['é', bytes, bytes.buffer, new Blob(['é'])]) {
      expect(await http.put('/echo').body(body).onUploadProgress(() => {}).toText()).toBe('é');
      expect(await (await (await http.put('/echo').body(body).enqueue()).result()).text()).toBe('é');
    }
    expect(await http.post('/echo').multipart({ file: new File(['A'], 'a.txt') }).toText()).toMatch(/a\\.txt.*\\r\\nA\\r\\n/s);
    const request = new Request(location.origin + '/api/echo', { method: 'POST', body: 'A' });
    expect(await (await http.fetch(request)).text()).toBe('A');
  });

  test('a stream is read, and a signal aborts', async () => {
    const events = [];
    for await (const { data } of http.get('/events').toEvents({ reconnect: false })) events.push(data);
    expect(events).toEqual(['a']);
    const controller = new AbortController();
    const call = failure(http.get('/never').signal(controller.signal).toText());
    controller.abort('left');
    expect(await call).toBe('left');
  });

  test('a reset leaves nothing behind, and subscriptions go on', async () => {
    await http.identity.set('ann', {}, { headers: { authorization: 'A' } });
    expect(await http.get('/token').toText()).toBe('A');
    await getNotes();
    goOffline();
    await addNote('Eggs');
    await until(() => badge === 1);
    await reset();
    void http.get('/never').toText().then(() => {});
    await reset();
    await until(() => badge === 0);
    expect(await http.identity.get()).toBeUndefined();
    expect(await failure(http.get('/notes').cache('ONLY_CACHE').toJson())).toBeInstanceOf(CacheMissError);
    expect(await http.get('/token').toText()).toBe('none');
  });

  test('a watch follows the cache', async () => {
    const seen = [];
    const stop = http.get('/notes').toJson().watch(({ value }) => seen.push(value.length));
    await until(() => seen.length === 1);
    await http.cache.put('/notes', []);
    await until(() => seen.length === 2);
    stop();
    expect(seen).toEqual([1, 0]);
  });

  test('under fake timers all goes on, and the date ages an entry', async () => {
    runner.useFakeTimers();
    const source = async () =>
      (await http.get('/notes').cache(CacheMode.CACHE_FIRST, { validTime: 60_000 }).toJson().withMeta()).source;
    expect([await source(), await source()]).toEqual(['network', 'cache']);
    runner.advanceTimersByTime(120_000);
    expect(await source()).toBe('network');
    goOffline();
    await addNote('Eggs');
    await goOnline();
    expect(await http.outbox.list()).toEqual([]);
    await reset();
  });

  test("the worker's own options apply", async () => {
    const sign = (chain) => {
      if (chain.request.url.endsWith('/missing')) throw new RangeError('Refused');
      return chain.proceed(new Request(chain.request, { headers: { authorization: 'B' } }));
    };
    await configure({ interceptors: [sign] });
    await reset();
    expect(await http.get('/token').toText()).toBe('B');
    expect(await failure(http.get('/missing').toText())).toMatchObject({ name: 'RangeError', message: 'Refused' });
    await expect(configure({ retry: 'often' })).rejects.toThrow('retry');
    await configure({});
  });`;

/** It runs with no set-up file. */
const BARE_TEST = `
  import 'wayhouse/io';
  import 'wayhouse/inspector';
  import { addNote, getNotes, http } from './api';

  test('the error points to wayhouse/testing', async () => {
    for (const work of [getNotes, () => addNote('Eggs'), () => http.fetch('/a'), http.ready])
      await expect(work()).rejects.toMatchObject({ name: 'SetupError', message: expect.stringContaining('wayhouse/testing') });
  });`;

export const UNIT_TEST_FILES = {
  ...filesShown('docs/testing.md', 'Unit tests'),
  'api.js': API_MODULE.replace(/<\{.*>|: string/g, ''),
  'mocks.js': MOCKS,
  'engine.test.js': ENGINE_TESTS,
  'bare.test.js': BARE_TEST,
};
