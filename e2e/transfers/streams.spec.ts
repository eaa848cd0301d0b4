import { pipeline, Readable } from 'node:stream';
import { expect, test } from '../support/fixtures.js';
import { begin, bytesOf, equip, sha256 } from './files.js';

const MIB = 2 ** 20;

test('every form of stream gives the right bytes, small or large', async ({ open, server }) => {
  const bodies = [0, 5, 9 * MIB + 1].map((size) => bytesOf('body', size));
  for (const [index, body] of bodies.entries()) server.on(`/${index}`, { body });
  const page = await equip(open());
  for (const [index, body] of bodies.entries()) {
    const digests = await page.evaluate(async (url) => {
      const bytes = await io.buffer(await http.get(url).toSource()).readBytes();
      const replies = [
        new Response(await http.get(url).toStream()),
        await http.fetch(url),
        new Response(bytes),
      ];
      return Promise.all(replies.map(digest));
    }, `/${index}`);
    expect(digests).toEqual(Array(3).fill(sha256(body)));
  }
});

test('lines and JSON values come as they arrive, and a bad one is a clear error', async ({
  open,
  server,
}) => {
  server.on('/gbk', begin(Buffer.from([0x61, 0x0d, 0xd6]), { 'content-type': 'text/plain; charset=gbk' }));
  server.on('/json', '\ufeff{"a":1}\r\n\n2\n<html>');
  server.on('/long', begin(Buffer.alloc(16 * MIB + 1, 'x')));
  server.on('/missing', { status: 404, body: 'Nothing' });
  const page = await open();
  expect(await page.evaluate(() => (window.lines = http.get('/gbk').toLines()).next())).toMatchObject({
    value: 'a',
  });
  server.seen('/gbk')[0].response.end(Buffer.from([0xd0, 0x0d, 0x0a, 0x0a, 0x7a]));
  expect(await page.evaluate(() => Array.fromAsync(lines))).toEqual(['中', '', 'z']);

  const outcome = await page.evaluate(async () => {
    const values = [];
    const validate = async (value) => (value === 2 ? { issues: [{ message: 'No twos' }] } : { value });
    const schema = { '~standard': { version: 1, vendor: 'test', validate } };
    return [
      await failure(Array.fromAsync(http.get('/json').toNdjson(), (value) => values.push(value))),
      await failure(Array.fromAsync(http.get('/json').toNdjson(schema), (value) => values.push(value))),
      values,
      await failure(http.get('/long').toLines().next()),
      await failure(http.get('/missing').toLines().next()),
    ];
  });
  expect(outcome).toMatchObject([
    { name: 'ParseError', message: expect.stringContaining('Line 4 ') },
    { name: 'ParseError', message: expect.stringContaining('does not match the schema') },
    [{ a: 1 }, 2, { a: 1 }],
    { name: 'LimitError', message: expect.stringContaining('16777216') },
    { name: 'HttpStatusError', status: 404 },
  ]);
  await server.seen('/long')[0].closed;
});

test('a reader that rests holds the server back, and open streams leave their slot to others', async ({
  open,
  server,
}) => {
  const TOTAL = 96;
  const sent = {};
  server.on('*', ({ path, response }) => {
    // Without this, Chromium itself reads far ahead of any reader.
    response.setHeader('cache-control', 'no-store');
    if (path !== '/endless') response.setHeader('content-length', TOTAL * MIB);
    const block = Buffer.alloc(MIB);
    const blocks = function* () {
      for (sent[path] = 0; sent[path] < TOTAL; sent[path]++) yield block;
    };
    pipeline(Readable.from(blocks(), { highWaterMark: 1 }), response, () => {});
  });
  server.on('/other', 'B');
  const page = await open({ worker: 'serve({ dispatcher: { maxRequests: 1 } })' });
  const seen = await page.evaluate(async () => {
    window.endless = await http.get('/endless').toStream();
    const { running } = await http.dispatcher.state();
    // Each of the next two gives up the one slot only when the worker has stopped reading it.
    window.sized = await http.get('/sized').toStream();
    void failure(http.get('/target').toDownload(new WritableStream({ write: () => new Promise(() => {}) })));
    return [running, await http.get('/other').priority('low').toText()];
  });
  expect(seen).toEqual([[], 'B']);
  // The rest of it lies in the buffers of the browser and the system.
  expect(Object.values(sent).map((count) => count < TOTAL / 2)).toEqual([true, true, true]);
  expect(await page.evaluate(async () => (await new Response(sized).arrayBuffer()).byteLength)).toBe(
    TOTAL * MIB,
  );
});

test("an interceptor's copy of a stream keeps its bytes, and its own stream may repeat a chunk", async ({
  open,
  server,
}) => {
  const body = bytesOf('body', 3 * MIB);
  server.on('/copied', { body });
  const worker = `let copy;
    const chunk = new Uint8Array(100_000).fill(7);
    const repeating = () => new ReadableStream({ start: (to) => (to.enqueue(chunk), to.enqueue(chunk), to.close()) });
    serve({ interceptors: [async ({ request, proceed }) => {
      if (request.url.endsWith('/copy')) return copy;
      if (request.url.endsWith('/repeats')) return new Response(repeating());
      const response = await proceed(request);
      copy = new Response(response.clone().body);
      return response;
    }] })`;
  const page = await equip(open({ worker }));
  const read = (url) => page.evaluate((given) => http.fetch(given).then(digest), url);
  expect([await read('/copied'), await read('/copy')]).toEqual([sha256(body), sha256(body)]);
  expect([await read('/repeats'), await read('/repeats')]).toEqual(
    Array(2).fill(sha256(Buffer.alloc(200_000, 7))),
  );
});

test('a cached stream is stored at its end, and not if it is cut, left or rejected', async ({
  open,
  server,
}) => {
  server.on('/feed', begin('1\n'));
  const page = await open({ client: `{ cache: { mode: 'NETWORK_SUCCESS_WRITE_CACHE' } }` });
  const cached = () =>
    page.evaluate(() => failure(Array.fromAsync(http.get('/feed').cache('ONLY_CACHE').toLines())));
  const start = async () => {
    await page.evaluate(() => (window.feed = http.get('/feed').toNdjson()).next());
    return server.requests.at(-1).response;
  };
  const finish = () => page.evaluate(() => failure(Array.fromAsync(feed)));

  const good = await start();
  expect(await cached()).toMatchObject({ name: 'CacheMissError' });
  good.end('2\n');
  expect(await finish()).toEqual({ resolved: [2] });
  expect(await cached()).toEqual({ resolved: ['1', '2'] });

  (await start()).destroy();
  expect(await finish()).toMatchObject({ name: 'NetworkError' });
  (await start()).end('3\nnot JSON');
  expect(await finish()).toMatchObject({ name: 'ParseError' });
  (await start()).end('4');
  await page.evaluate(() => feed.next().then(() => feed.return()));
  server.on('/feed', 'a small page from a portal');
  expect(await page.evaluate(() => failure(http.get('/feed').toNdjson().next()))).toMatchObject({
    name: 'ParseError',
  });
  await page.evaluate(() => http.idle());
  expect(await cached()).toEqual({ resolved: ['1', '2'] });

  for (const read of ['new Response(await http.get("/feed").toStream())', 'await http.fetch("/feed")']) {
    const body = `${read}\n`.repeat(50_000);
    server.on('/feed', ({ response }) => void response.writeHead(200).end(body));
    await page.evaluate(`(async () => void (await (${read}).text()))()`);
    expect(
      await page.evaluate(async () => (await http.get('/feed').cache('ONLY_CACHE').toText()).length),
    ).toBe(body.length);
  }
});
