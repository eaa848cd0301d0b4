import { decode, encode } from '@msgpack/msgpack';
import { gzipSync } from 'node:zlib';
import { bundle } from '../support/bundle.js';
import { expect, test } from '../support/fixtures.js';

const typed = (type, body) => ({ body, headers: { 'Content-Type': type } });
const utf16le = (text) => Buffer.from(text, 'utf16le');
const utf16be = (text) => utf16le(text).swap16();
/** The text in an encoding that has these bytes for its one foreign word. */
const legacy = (text, word, hex) =>
  Buffer.concat(
    text
      .split(word)
      .flatMap((part, index) => [...(index ? [Buffer.from(hex, 'hex')] : []), Buffer.from(part)]),
  );
const WORDS = { gbk: ['中文', 'd6d0cec4'], 'windows-1252': ['€é', '80e9'], Shift_JIS: ['日本', '93fa967b'] };

test('JSON, XML and text give the same value in any encoding and line end, from network and cache', async ({
  open,
  server,
}) => {
  const KINDS = {
    json: ['application/json', (word) => `{\n"word": "${word}"\n}\n`],
    xml: ['application/xml', (word) => `<a>\n<b>${word}</b>\n</a>`],
    text: ['text/plain', (word) => word],
  };
  const cases = [];
  for (const [kind, [type, write]] of Object.entries(KINDS)) {
    const text = write('é中😀');
    const add = (name, word, reply) => {
      cases.push({ path: `/${kind}/${name}`, kind, expected: kind === 'xml' ? `\n${word}\n` : word });
      server.on(cases.at(-1).path, reply);
    };
    for (const [name, reply] of Object.entries({
      clean: typed(type, text),
      bom: typed(type, `\ufeff${text}`),
      'bom-over-charset': typed(`${type}; charset=iso-8859-1`, `\ufeff${text}`),
      'utf16le-bom': typed(type, utf16le(`\ufeff${text}`)),
      'utf16be-bom': typed(`${type}; charset=utf-16`, utf16be(`\ufeff${text}`)),
      'utf16be-label': typed(`${type.toUpperCase()};Charset="UTF-16BE"`, utf16be(text)),
      'junk-label': typed(`${type}; charset=binary`, text),
      crlf: typed(type, text.replaceAll('\n', '\r\n')),
      cr: typed(type, text.replaceAll('\n', '\r')),
      ...(kind !== 'text' && { 'utf16le-bare': typed(type, utf16le(text)) }),
    }))
      add(name, 'é中😀', reply);
    for (const [label, [word, hex]] of Object.entries(WORDS)) {
      add(label, word, typed(`${type}; charset=${label}`, legacy(write(word), word, hex)));
      if (kind === 'xml')
        add(
          `declared-${label}`,
          word,
          typed(type, legacy(`\n<?xml version="1.0" encoding="${label}"?>${write(word)}`, word, hex)),
        );
    }
  }
  const page = await open();
  for (const mode of ['NETWORK_SUCCESS_WRITE_CACHE', 'ONLY_CACHE']) {
    const values = await page.evaluate(
      ([list, cacheMode]) => {
        const READ = {
          json: (request) => request.toJson().map(({ word }) => word),
          xml: (request) => request.toXml().map((xml) => xml.documentElement.textContent),
          text: (request) => request.toText(),
        };
        return Promise.all(
          list.map(async ({ path, kind }) => [
            path,
            await READ[kind](http.get(path).cache(cacheMode)).catch(String),
          ]),
        );
      },
      [cases, mode],
    );
    expect(values).toEqual(cases.map(({ path, expected }) => [path, expected]));
  }
});

test('a 204, an empty 200 and a HEAD are undefined as JSON, and an option keeps a large id exact', async ({
  open,
  server,
}) => {
  server.on('/none', { status: 204 });
  server.on('/empty', '');
  server.on('/id', '{"id":9223372036854775807,"n":1,"f":12345678901234567.5,"s":"9223372036854775807"}');
  const page = await open();
  expect(
    await page.evaluate(() =>
      Promise.all(
        [http.get('/none'), http.get('/empty'), http.head('/id')].map((request) => request.toJson()),
      ),
    ),
  ).toEqual([undefined, undefined, undefined]);
  const rest = { n: 1, f: Number('12345678901234567.5'), s: '9223372036854775807' };
  expect(await page.evaluate(() => http.get('/id', { bigIntegers: 'bigint' }).toJson())).toEqual({
    id: 9223372036854775807n,
    ...rest,
  });
  expect(await page.evaluate(() => http.get('/id', { bigIntegers: 'string' }).toJson())).toEqual({
    id: '9223372036854775807',
    ...rest,
  });
});

test('a reply that cannot be parsed is a ParseError with its status, type and start', async ({
  open,
  server,
}) => {
  server.on('/page', typed('text/html', '<!doctype html><title>Sign in to Wi-Fi</title><br>'));
  server.on('/cut', typed('application/json', '{"token":"s3cret'));
  const page = await open();
  for (const how of ['toJson', 'toXml', 'toImageBitmap']) {
    expect(await page.evaluate((name) => failure(http.get('/page')[name]()), how)).toMatchObject({
      name: 'ParseError',
      status: 200,
      contentType: 'text/html',
      text: expect.stringContaining('Sign in'),
      message: expect.stringMatching(/200.*text\/html.*<!doctype html>.*GET/),
    });
  }
  expect((await page.evaluate(() => failure(http.get('/cut').toJson()))).message).not.toContain('s3cret');
});

test('bytes, blobs, images, responses and parsers of your own', async ({ open, server }) => {
  server.on('/bytes', typed('a/b', Buffer.from([1, 2, 3])));
  server.on('/missing', {
    status: 404,
    body: legacy('中文', ...WORDS.gbk),
    headers: { 'x-why': 'gone', 'content-type': 'text/plain; charset=gbk' },
  });
  const page = await open();
  server.on(
    '/image',
    typed('image/png', await page.screenshot({ clip: { x: 0, y: 0, width: 3, height: 2 } })),
  );
  const results = await page.evaluate(async () => {
    const cached = http.get('/bytes').cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK);
    await cached.toBytes();
    const [changed, other] = await Promise.all([
      cached.toBytes().map((bytes) => bytes.fill(9)),
      cached.toBytes(),
    ]);
    const [blob, image, response] = await Promise.all([
      cached.toBlob(),
      http.get('/image').toImageBitmap(),
      http.get('/missing').toResponse(),
    ]);
    const error = await http
      .get('/missing')
      .toText()
      .catch((thrown) => thrown);
    return [
      [...changed, ...other],
      [blob.type, blob.size, image.width, image.height, response.status],
      [error instanceof HttpStatusError, error.status, error.headers.get('x-why'), error.body, error.method],
      await cached.to((reply) => [reply.status, reply.headers.get('content-type'), reply.bytes.length]),
    ];
  });
  expect(results).toEqual([
    [9, 9, 9, 1, 2, 3],
    ['a/b', 3, 3, 2, 404],
    [true, 404, 'gone', '中文', 'GET'],
    [200, 'a/b', 3],
  ]);
});

test('toJson takes a zod or a valibot schema', async ({ open, server }) => {
  server.on('/good', { json: { user: { id: '7' } } });
  server.on('/bad', { json: { user: { id: false } } });
  const page = await open();
  await page.addScriptTag({
    content: bundle(`import * as z from 'zod/mini'; import * as v from 'valibot';
      window.schemas = [
        z.object({ user: z.object({ id: z.pipe(z.string(), z.transform(Number)) }) }),
        v.objectAsync({ user: v.object({ id: v.pipe(v.string(), v.transform(Number)) }) }),
      ];`),
  });
  for (const index of [0, 1]) {
    expect(await page.evaluate((at) => http.get('/good').toJson(schemas[at]), index)).toEqual({
      user: { id: 7 },
    });
    expect(await page.evaluate((at) => failure(http.get('/bad').toJson(schemas[at])), index)).toMatchObject({
      name: 'ParseError',
      message: expect.stringContaining('at "user.id"'),
      issues: [{ message: expect.any(String) }],
    });
  }
});

test('an envelope is unwrapped by its own names and rule, after the decoder', async ({ open, server }) => {
  const hidden = (value) => btoa(JSON.stringify(value));
  server.on('/ok', hidden({ code: 0, msg: '', data: [1] }));
  server.on('/refused', hidden({ code: 40_001, msg: 'Out of stock' }));
  server.on('/named', { json: { status: 'OK', why: '', result: 2 } });
  const page = await open({
    client: '{ decoder: async (reply) => Uint8Array.from(atob(reply.text()), (c) => c.charCodeAt(0)) }',
  });
  const outcomes = await page.evaluate(() => {
    const named = envelope({
      code: 'status',
      message: 'why',
      data: 'result',
      isSuccess: (code) => code === 'OK',
    });
    const plain = http.get('/named', { decoder: false });
    return Promise.all(
      [
        http.get('/ok').to(envelope()),
        http.get('/refused').to(envelope()),
        plain.to(named),
        plain.to(envelope()),
        http.get('/named').toJson(),
      ].map(failure),
    );
  });
  expect(outcomes).toMatchObject([
    { resolved: [1] },
    { name: 'EnvelopeError', code: 40_001, message: 'Out of stock', method: 'GET' },
    { resolved: 2 },
    { name: 'ParseError', message: expect.stringContaining('lacks "code"') },
    { name: 'ParseError', message: expect.stringContaining('decoder') },
  ]);
});

test('a converter replaces JSON in both directions, here with MessagePack', async ({ open, server }) => {
  server.on('/echo', ({ body, headers }) =>
    typed('application/msgpack', encode({ got: decode(body), as: headers['content-type'] })),
  );
  const page = await open();
  await page.addScriptTag({
    content: bundle(`import { decode, encode } from '@msgpack/msgpack';
      window.converter = { contentType: 'application/msgpack', encode, decode };`),
  });
  const values = await page.evaluate(() =>
    Promise.all([
      http.extend({ converter }).post('/echo').json({ n: 1 }).toJson(),
      http.post('/echo').json({ n: 1 }).options({ converter }).toJson(),
    ]),
  );
  expect(values).toEqual(Array(2).fill({ got: { n: 1 }, as: 'application/msgpack' }));
});

test('a body past maxBodyBytes is cut off early, by its length or as it grows', async ({ open, server }) => {
  server.on(
    '/declared',
    ({ response }) => void response.writeHead(200, { 'content-length': 2 ** 28 + 1 }).write('x'),
  );
  server.on('/endless', ({ response }) => void response.writeHead(200).write(Buffer.alloc(5000)));
  server.on('/bomb', { body: gzipSync(Buffer.alloc(2 ** 20)), headers: { 'content-encoding': 'gzip' } });
  server.on('/exact', { body: Buffer.alloc(4000) });
  const page = await open();
  const outcomes = await page.evaluate(() => {
    const small = http.extend({ maxBodyBytes: 4000 });
    return Promise.all(
      [http.get('/declared'), small.get('/endless'), small.get('/bomb'), small.get('/exact')].map((request) =>
        failure(request.toBlob().map(({ size }) => size)),
      ),
    );
  });
  const refused = { name: 'LimitError', message: expect.stringMatching(/maxBodyBytes.*toStream/) };
  expect(outcomes).toMatchObject([refused, refused, refused, { resolved: 4000 }]);
  await Promise.all(server.requests.map(({ closed }) => closed));
  expect(server.requests).toHaveLength(4);
});
