import { gzipSync } from 'node:zlib';
import { expect, HOLD, RESET, test } from '../support/fixtures.js';
import { bytesOf, file, HALF, sha256, SIZE } from './files.js';

/** What holds for the events of any one attempt. */
function expectSound(events, size) {
  const counts = events.map(({ loaded }) => loaded);
  expect(counts).toEqual(counts.toSorted((a, b) => a - b));
  const isUnsound = ({ loaded, total = loaded, fraction = 0, speed }) =>
    !(loaded <= total && fraction >= 0 && fraction <= 1 && speed >= 0 && speed < Infinity);
  expect(events.filter(isUnsound)).toEqual([]);
  expect(events.filter(({ done }) => done)).toEqual([events.at(-1)]);
  expect(events.at(-1)).toMatchObject({ loaded: size, fraction: 1 });
}

test('progress is sound for a plain, a gzipped, a chunked, an empty and a cached body', async ({
  open,
  server,
  otherServer,
}) => {
  const text = Buffer.alloc(SIZE, 'text');
  const gzipped = {
    body: gzipSync(text),
    headers: { 'content-encoding': 'gzip', 'access-control-allow-origin': '*' },
  };
  server.on('/plain', file(text));
  server.on('/gzipped', gzipped);
  otherServer.on('/gzipped', gzipped);
  server.on('/chunked', file(text, { isChunked: true }));
  server.on('/empty', { status: 204 });
  const page = await open();
  const follow = (url, mode = 'NETWORK_SUCCESS_WRITE_CACHE') =>
    page.evaluate(
      async (given) => {
        const all = [[], [], []];
        const [whole, streamed, stored] = all.map((events) =>
          http
            .get(given.url)
            .cache(given.mode)
            .onProgress((event) => events.push(event)),
        );
        await whole.toBytes();
        await new Response(await streamed.toStream()).arrayBuffer();
        await stored.toDownload(given.url);
        return all;
      },
      { url, mode },
    );
  for (const [url, size, total, mode] of [
    ['/plain', SIZE, SIZE],
    ['/plain', SIZE, SIZE, 'ONLY_CACHE'],
    ['/gzipped', SIZE, undefined],
    ['/chunked', SIZE, undefined],
    ['/empty', 0, undefined],
  ]) {
    for (const events of await follow(url, mode)) {
      expectSound(events, size);
      expect(
        events.filter((event) => event.total !== total),
        url,
      ).toEqual([]);
    }
  }
  // Another origin hides its Content-Encoding, so its length is wrong from the start.
  for (const events of await follow(`${otherServer.origin}/gzipped`)) {
    expectSound(events, SIZE);
    expect(events.at(-1)).not.toHaveProperty('total');
  }
});

test('progress shows the bytes before a pause, and begins anew with a retry', async ({ open, server }) => {
  server.on('/a', file(bytesOf('A'), { holdAt: HALF }), file(bytesOf('A')));
  const page = await open({ client: '{ retry: { delay: 1 }, timeouts: { stall: false } }' });
  const result = page.evaluate(async () => {
    window.events = [];
    const listener = (event) => {
      events.push(event);
      if (event.done) throw new Error('A listener throws on purpose');
    };
    return (await http.get('/a').onProgress(listener).toBytes()).length;
  });
  await page.waitForFunction(() => window.events?.at(-1)?.fraction === 0.5);
  server.requests[0].response.destroy();
  expect(await result).toBe(SIZE);
  const events = await page.evaluate(() => events);
  const retried = events.findLastIndex(({ loaded }) => loaded === 0);
  expect(events[retried - 1]).toMatchObject({ loaded: HALF, total: SIZE, done: false });
  expect(events[retried - 1].speed).toBeGreaterThan(0);
  expectSound(events.slice(retried), SIZE);
});

test('through a 307, the same bytes arrive with and without upload progress', async ({ open, server }) => {
  server.on('/old', { status: 307, headers: { location: '/new' } });
  server.on('/new', { status: 201, headers: { 'x-id': '7' }, body: 'made' });
  const page = await open();
  for (const kind of ['text', 'slice', 'file', 'form', 'multipart', 'stream', 'empty']) {
    const { replies, events } = await page.evaluate(async (name) => {
      const bytes = Uint8Array.from({ length: 1_000_000 }, (_, index) => index % 251);
      const photo = new File([bytes], 'é.png', { type: 'image/png' });
      const build = {
        text: (request) => request.body('é\n\ud800', 'text/csv; charset=latin1'),
        slice: (request) => request.body(bytes.subarray(3, 900)),
        file: (request) => request.body(photo),
        form: (request) => request.form({ a: 'é &' }),
        multipart: (request) => request.multipart({ note: 'a\nb', photo }),
        stream: (request) => request.body(photo.stream()),
        empty: (request) => request,
      }[name];
      const seen = { replies: [], events: [] };
      for (const request of [
        http.post('/old'),
        http.post('/old').onUploadProgress((event) => seen.events.push(event)),
      ]) {
        const reply = await build(request).toResponse();
        seen.replies.push([
          reply.status,
          reply.headers.get('x-id'),
          reply.redirected,
          reply.url,
          await reply.text(),
        ]);
      }
      return seen;
    }, kind);
    const [without, withProgress] = server
      .seen('/new')
      .slice(-2)
      .map(({ method, headers, body }) => {
        const unbound = (text = '') => text.replaceAll(/wayhouse-[\w-]+/g, 'boundary');
        return [
          method,
          unbound(headers['content-type']),
          sha256(Buffer.from(unbound(body.toString('latin1')))),
        ];
      });
    expect(withProgress, kind).toEqual(without);
    expect(replies).toEqual(Array(2).fill([201, '7', true, `${server.origin}/new`, 'made']));
    expectSound(events, server.requests.at(-1).body.length);
  }
});

test('interceptors, the dispatcher and retries apply to an upload with progress', async ({
  open,
  server,
}) => {
  server.on('/held', HOLD);
  server.on('/put', { status: 503 }, RESET, 'stored');
  const page = await open({
    client: '{ retry: { delay: 1 }, timeouts: { headers: false } }',
    worker: `let attempts = 0;
      serve({
        dispatcher: { maxRequests: 1 },
        interceptors: [async ({ request, proceed }) => {
          if (request.method !== 'PUT') return proceed(request);
          const response = await proceed(new Request(request, { body: (await request.text()) + ' signed' }));
          return new Response((await response.text()) + ' and seen');
        }],
        networkInterceptors: [({ request, proceed }) => (request.headers.set('x-attempt', ++attempts), proceed(request))],
      })`,
  });
  await page.evaluate(() => {
    window.events = [];
    window.held = http
      .post('/held')
      .body('A')
      .onUploadProgress(() => {})
      .toText()
      .start();
  });
  const held = await server.arrival('/held');
  const result = page.evaluate(() =>
    http
      .put('/put')
      .body('B')
      .onUploadProgress((event) => events.push(event))
      .toText(),
  );
  await expect.poll(() => page.evaluate(async () => (await http.dispatcher.state()).queued.length)).toBe(1);
  expect(await page.evaluate(() => events)).toEqual([]);
  await page.evaluate(() => held.cancel());
  await held.closed;

  expect(await result).toBe('stored and seen');
  const sent = server.seen('/put').map(({ headers, body }) => `${headers['x-attempt']} ${body}`);
  expect(sent).toEqual(['2 B signed', '3 B signed', '4 B signed']);
  const events = await page.evaluate(() => events);
  expect(events.filter(({ loaded }) => loaded === 0)).toHaveLength(3);
  expectSound(events.slice(events.findLastIndex(({ loaded }) => loaded === 0)), 8);
});

test('an upload with progress keeps its limits, and refuses options that would be lost', async ({
  open,
  server,
}) => {
  server.on('/silent', HOLD);
  server.on(
    '/stalls',
    ({ response }) => void response.writeHead(200, { 'content-type': 'image/png' }).write('x'.repeat(2000)),
  );
  server.on('/large', 'x'.repeat(100));
  const page = await open();
  const refused = [
    { credentials: 'omit' },
    { referrer: '' },
    { referrerPolicy: 'same-origin' },
    { redirect: 'error' },
  ];
  const errors = await page.evaluate((all) => {
    const send = (url, options) =>
      failure(
        http
          .post(url, options)
          .body('A')
          .onUploadProgress(() => {})
          .toText(),
      );
    return Promise.all([
      send('/silent', { timeouts: { headers: 100 } }),
      send('/stalls', { timeouts: { stall: 100 } }),
      send('/large', { maxBodyBytes: 10 }),
      ...all.map((options) => send('/never', options)),
    ]);
  }, refused);
  expect(errors).toMatchObject([
    { name: 'TimeoutError', phase: 'headers' },
    { name: 'TimeoutError', phase: 'stall' },
    { name: 'LimitError' },
    ...refused.map((options) => ({
      name: 'TypeError',
      message: expect.stringContaining(`\`${Object.keys(options)[0]}\``),
    })),
  ]);
  expect(server.seen('/never')).toEqual([]);
});
