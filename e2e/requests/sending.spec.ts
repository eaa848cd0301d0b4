import { expect, test } from '../support/fixtures.js';

const partsOf = async ({ body, headers }) => {
  const form = await new Response(body, { headers: { 'content-type': headers['content-type'] } }).formData();
  return Promise.all(
    [...form].map(async ([name, part]) =>
      typeof part === 'string' ? [name, part] : [name, part.name, part.type, await part.text()],
    ),
  );
};

test('the six methods send path, query and headers, and a half-built request can be reused', async ({
  open,
  server,
}) => {
  server.on('*', '');
  const page = await open({
    url: '/deep/route/',
    client: `{ baseUrl: '/api', headers: { 'X-App': '1', 'X-Gone': '1', 'X-Gone-Too': '1' } }`,
  });
  await page.evaluate(async () => {
    for (const method of ['get', 'head', 'post', 'put', 'patch', 'delete']) await http[method]('u').toText();
    const half = http
      .get('/users/{id}?keep=1&old=1')
      .query({ n: [1, 2], none: undefined, at: new Date(0) })
      .header('X-List', 'a');
    await half
      .path({ id: 'a/b?' })
      .setQuery({ n: 'x y' })
      .removeQuery('old')
      .encodedQuery({ gbk: '%D6%D0&' })
      .addHeader('x-list', 'b')
      .removeHeader('X-Gone', 'x-gone-too')
      .range(5, 9)
      .toText();
    await half.path({ id: 7 }).range(5).toText();
  });
  expect(server.requests.map(({ method, url }) => `${method} ${url}`)).toEqual([
    ...['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'].map((method) => `${method} /api/u`),
    'GET /api/users/a%2Fb%3F?keep=1&at=1970-01-01T00%3A00%3A00.000Z&n=x%20y&gbk=%D6%D0%26',
    'GET /api/users/7?keep=1&old=1&n=1&n=2&at=1970-01-01T00%3A00%3A00.000Z',
  ]);
  const pick = ({ headers }) => [headers['x-app'], headers['x-gone'], headers['x-list'], headers.range];
  expect(server.requests.slice(6).map(pick)).toEqual([
    ['1', undefined, 'a, b', 'bytes=5-9'],
    ['1', '1', 'a', 'bytes=5-'],
  ]);
  expect(server.requests.slice(6).map(({ headers }) => headers['x-gone-too'])).toEqual([undefined, '1']);
});

test("the server sees what plain fetch would send, and the caller's buffer stays usable", async ({
  open,
  server,
}) => {
  server.on('*', '');
  const page = await open();
  const left = await page.evaluate(async () => {
    const bytes = Uint8Array.from([0, 1, 2, 3, 4, 5]);
    const form = new FormData();
    form.append('a"\nb', 'line\nbreak é');
    form.append('file', new File(['content'], 'x"\r\nContent-Type: evil.txt', { type: 'text/x-note' }));
    form.append('file', new Blob(['two']));
    for (const body of [
      'é',
      bytes.subarray(2, 4),
      bytes.buffer,
      new DataView(bytes.buffer, 1, 1),
      new URLSearchParams({ a: 'b c' }),
      new Blob(['b'], { type: 'a/b' }),
      form,
    ]) {
      await fetch('/plain', { method: 'POST', body });
      await http.post('/built').body(body).toText();
      await http.fetch('/fetch', { method: 'POST', body });
      await http.fetch(new Request('/request', { method: 'POST', body }));
    }
    const reactive = new Proxy(
      { list: new Proxy([1], {}), at: { toJSON: () => 'now' }, id: 9223372036854775807n },
      {},
    );
    const request = http
      .post('/json', new Proxy({ retry: new Proxy({ statuses: new Proxy([500], {}) }, {}) }, {}))
      .json(reactive);
    reactive.list.push('later');
    await request.toText();
    return [...bytes];
  });
  expect(left).toEqual([0, 1, 2, 3, 4, 5]);
  const sent = (path) =>
    server.seen(path).map(({ body, headers }) => {
      const [type, boundary] = (headers['content-type'] ?? '').split('; boundary=');
      return [type, boundary ? body.toString('latin1').replaceAll(boundary, '') : body.toString('latin1')];
    });
  for (const path of ['/built', '/fetch', '/request']) expect(sent(path), path).toEqual(sent('/plain'));
  expect(sent('/json')).toEqual([['application/json', '{"list":[1],"at":"now","id":9223372036854775807}']]);
});

test('forms and multipart take repeated names, files and typed parts', async ({ open, server }) => {
  server.on('*', '');
  const page = await open({ client: `{ headers: { 'content-type': 'application/json' } }` });
  await page.evaluate(async () => {
    await http
      .post('/form')
      .form({ a: [1, 'é'], skip: null })
      .form([['b', true]])
      .toText();
    const files = ['one', 'two'].map((name) => new File([name], `${name}.txt`, { type: 'text/plain' }));
    await http
      .post('/parts')
      .multipart({ title: 'T', files })
      .multipart({ meta: new Blob(['{}'], { type: 'application/json' }) })
      .toText();
    await http.patch('/typed').header('Content-Type', 'application/merge-patch+json').json([1]).toText();
    await http
      .put('/stream')
      .body(new Blob(['streamed']).stream(), 'text/csv')
      .toText();
  });
  const sent = (path) => `${server.seen(path)[0].headers['content-type']} ${server.seen(path)[0].body}`;
  expect(['/form', '/typed', '/stream'].map(sent)).toEqual([
    'application/x-www-form-urlencoded;charset=UTF-8 a=1&a=%C3%A9&b=true',
    'application/merge-patch+json [1]',
    'text/csv streamed',
  ]);
  expect(await partsOf(server.seen('/parts')[0])).toEqual([
    ['title', 'T'],
    ['files', 'one.txt', 'text/plain', 'one'],
    ['files', 'two.txt', 'text/plain', 'two'],
    ['meta', 'blob', 'application/json', '{}'],
  ]);
});

test("a base is read at each request, and another origin gets none of the client's credentials", async ({
  open,
  server,
  otherServer,
}) => {
  server.on('*', '');
  otherServer.on('*', { headers: { 'access-control-allow-origin': '*' } });
  const page = await open({
    client: `{ baseUrl: () => window.base, headers: { authorization: 's3cret', 'x-api-key': 's3cret', 'accept-language': 'fr' } }`,
  });
  await page.evaluate(async (other) => {
    for (window.base of ['/v1', '/v2']) await http.get('a').toText();
    await http.get('a', { baseUrl: '/once' }).toText();
    await http
      .extend({ headers: { 'x-more': '1' } })
      .get('extended')
      .toText();
    await http.get(`${other}/absolute`).toText();
    await http.get('based', { baseUrl: other }).toText();
    await http.fetch(`${other}/fetched`);
  }, otherServer.origin);
  expect(server.requests.map(({ path, headers }) => `${path} ${headers.authorization}`)).toEqual(
    ['/v1/a', '/v2/a', '/once/a', '/v2/extended'].map((path) => `${path} s3cret`),
  );
  expect(server.requests.at(-1).headers['x-more']).toBe('1');
  expect(
    otherServer.requests.map(
      ({ method, path, headers }) => `${method} ${path} ${headers['accept-language']}`,
    ),
  ).toEqual(['GET /absolute fr', 'GET /based fr', 'GET /fetched fr']);
  expect(JSON.stringify(otherServer.requests.map(({ headers }) => headers))).not.toContain('s3cret');
});

test('a prepare hook adds to and signs each attempt, a request can opt out, and a kind is a plain function', async ({
  open,
  server,
}) => {
  server.on('/retried', { status: 500 }, '');
  server.on('*', '');
  const page = await open({
    client: `{ async prepare(request) {
      request.url.searchParams.set('n', (window.n = (window.n ?? 0) + 1));
      if (request.body instanceof URLSearchParams) request.body.append('os', 'web');
      request.headers.set('x-sign', await Promise.resolve(request.method + String(request.body)));
    } }`,
  });
  await page.evaluate(async () => {
    await http.post('/retried').form({ a: 1 }).toText().retry();
    await http.post('/out', { prepare: false }).form({ a: 1 }).toText();
    const encryptedForm = (fields) => (request) =>
      request.form(fields).options({
        prepare: (draft) => void (draft.body = new Blob([btoa(draft.body)], { type: 'text/x-secret' })),
      });
    await http
      .post('/kind')
      .pipe(encryptedForm({ a: 1 }))
      .toText();
  });
  expect(server.requests.map(({ url, body, headers }) => `${url} ${body} ${headers['x-sign']}`)).toEqual([
    '/retried?n=1 a=1&os=web POSTa=1&os=web',
    '/retried?n=2 a=1&os=web POSTa=1&os=web',
    '/out a=1 undefined',
    '/kind YT0x undefined',
  ]);
  expect(server.requests.at(-1).headers['content-type']).toBe('text/x-secret');
});

test("fetch's own options pass through", async ({ open, server }) => {
  server.on('/moved', { status: 302, headers: { location: '/a' } });
  server.on('/a', 'A');
  const page = await open();
  const outcomes = await page.evaluate(async () => {
    document.cookie = 'c=1';
    return [
      await http.get('/a', { credentials: 'omit', referrer: '/from' }).toText(),
      (await http.get('/moved').toText().withMeta()).url,
      await failure(http.get('/moved', { redirect: 'error', retry: false }).toText()),
    ];
  });
  expect(outcomes).toMatchObject(['A', `${server.origin}/a`, { name: 'NetworkError' }]);
  expect(server.seen('/a').map(({ headers }) => headers.cookie)).toEqual([undefined, 'c=1']);
  expect(server.seen('/a')[0].headers.referer).toBe(`${server.origin}/from`);
});

test('bad input is refused by name, before anything is sent and without showing a credential', async ({
  open,
  server,
}) => {
  const page = await open();
  const MISUSES = {
    "http.get('/{id}').path({ id: '..' }).toText()": /^TypeError: path\.id/,
    "http.get('/{id}').toText()": /^TypeError: .*\{id\} has no value/,
    "http.get('/{id}').path({ id: undefined }).toText()": /^TypeError: path\.id/,
    "http.get('/').query({ q: {} })": /^TypeError: query\.q/,
    "http.get('/').header('Authorization', 's3cret\\r\\nX-Evil: 1')": /^TypeError: The header Authorization/,
    "http.get('/').header('Authorization: s3cret', '')": /^TypeError: The header name/,
    "http.fetch('/', { headers: { a: 's3cret\\nb' } })": /^TypeError: The header a/,
    "http.get('/').json({})": /^TypeError: A GET request cannot have a body/,
    "http.fetch('/', { body: 'x' })": /^TypeError: A GET request cannot have a body/,
    "http.post('/').body({ a: 1 })": /^TypeError: body must.*json\(\)/,
    "http.post('/').json(undefined)": /^TypeError: json/,
    "http.get('/').cache('CACHE_FIRST')": /^TypeError: The cache mode must be one of/,
    "http.fetch('/', { cacheMode: 'x' })": /^TypeError: cacheMode/,
    "http.get('/').cache(CacheMode.ONLY_CACHE, { validTime: -1 })": /^RangeError: cache\.validTime/,
    "http.get('/', { timeouts: { headers: -1 } })": /^RangeError: timeouts\.headers/,
    "http.get('/', { timeout: 5 })": /^TypeError: timeout is not a known option/,
    "http.get('/').range(5, 4)": /^RangeError: end/,
    "http.get('/').priority('urgent')": /^TypeError: priority/,
    "http.get('/').signal({})": /^TypeError: signal/,
    "http.get('/').toJson({})": /^TypeError: schema/,
    "http.get('/', { referrerPolicy: 'x' }).toText()": /^TypeError: .*referrerPolicy/,
    'http.onEvent(() => {}, { alltabs: true })': /^TypeError: alltabs is not a known option/,
    "http.get('/').removeHeader('a', 'b c')": /^TypeError: The header name/,
    "http.post('/').invalidates('a', 7)": /^TypeError: invalidates\[1\]/,
    'http.get(7)': /^TypeError: The URL/,
    'createClient({ retry: { limit: 1.5 } })': /^RangeError: retry\.limit/,
    'http.dispatcher.configure({ maxRequests: 0 })': /^RangeError: maxRequests/,
    'http.dispatcher.cancel({})': /^TypeError: cancel needs/,
    'http.cache.invalidate({ url: undefined })': /^TypeError: invalidate needs/,
    "http.identity.set('ann', { token() {} })": /^TypeError: The identity's data/,
    "http.post('/', { maxBodyBytes: 3 }).body(new Blob(['four']).stream()).toText()":
      /^LimitError: .*maxBodyBytes/,
  };
  for (const [code, expected] of Object.entries(MISUSES)) {
    const { name, message } = await page.evaluate(`failure(() => ${code})`);
    expect(`${name}: ${message}`, code).toMatch(expected);
    expect(message).not.toContain('s3cret');
  }
  expect(server.requests).toEqual([]);
});
