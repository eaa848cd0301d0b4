import { expect, test } from '../support/fixtures.js';

const workerLog = (context) => context.serviceWorkers()[0].evaluate(() => self.log);

test('application interceptors run once a call and see hits, and network ones once an attempt', async ({
  open,
  server,
  context,
}) => {
  server.on('/a', { status: 503 }, 'A');
  const page = await open({
    worker: `self.log = [];
      const note = (name) => async (chain) => {
        const response = await chain.proceed(chain.request);
        log.push([name, response.status, chain.sourceOf(response), await response.clone().text(), ...chain.tags].join(' '));
        return response;
      };
      serve({ retry: { delay: 1 }, interceptors: [note('outer'), note('inner')], networkInterceptors: [note('network')] })`,
  });
  for (let time = 0; time < 2; time++)
    await page.evaluate(() =>
      http.get('/a').tag('t').cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK).toText(),
    );
  expect(await workerLog(context)).toEqual([
    'network 503 network  t',
    'network 200 network A t',
    'inner 200 network A t',
    'outer 200 network A t',
    'inner 200 cache A t',
    'outer 200 cache A t',
  ]);
});

test('an application interceptor may answer, proceed many times, and change both ways', async ({
  open,
  server,
}) => {
  server.on('*', ({ path, body, headers }) => `${path} ${body} ${headers['x-try']}`);
  const page = await open({
    worker: `serve({ interceptors: [async (chain) => {
      const path = new URL(chain.request.url).pathname;
      if (path === '/local') return Response.json({ local: true }, { status: 201 });
      if (path === '/upper') return new Response((await (await chain.proceed(chain.request)).text()).toUpperCase());
      const body = await chain.request.text();
      const first = await chain.proceed(new Request(chain.request, { headers: { 'x-try': '1' } }));
      chain.request.headers.set('x-try', '2');
      const second = await chain.proceed(chain.request);
      const third = await chain.proceed(new Request('/moved', { method: 'PUT', body: body + '!' }));
      return new Response([await first.text(), await second.text(), await third.text()].join());
    }] })`,
  });
  expect(await page.evaluate(() => http.get('/local').toJson().withMeta())).toMatchObject({
    value: { local: true },
    status: 201,
  });
  expect(await page.evaluate(() => http.post('/many').body('x').toText())).toBe(
    '/many x 1,/many x 2,/moved x! undefined',
  );
  expect(
    await page.evaluate(() =>
      http.fetch('/many', { method: 'POST', body: new Blob(['y']) }).then((response) => response.text()),
    ),
  ).toContain('/many y 2');
  const upper = () =>
    http.get('/upper').cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK).toText().withMeta();
  expect(await page.evaluate(upper)).toMatchObject({ value: '/UPPER  UNDEFINED', source: 'network' });
  expect(await page.evaluate(upper)).toMatchObject({ value: '/UPPER  UNDEFINED', source: 'cache' });
  expect(server.seen('/local')).toEqual([]);
});

test("an interceptor's side request is not stored under the call's own key", async ({ open, server }) => {
  server.on('*', ({ path }) => path);
  const page = await open({
    worker: `serve({ interceptors: [async (chain) => {
      await chain.proceed(new Request('/token'));
      return chain.proceed(chain.request);
    }] })`,
  });
  const read = () =>
    http.get('/data').cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK, { key: 'k' }).toText();
  expect([await page.evaluate(read), await page.evaluate(read)]).toEqual(['/data', '/data']);
});

test('a breach of the rules is an error that names the interceptor, and frees the slot', async ({
  open,
  server,
  otherServer,
}) => {
  server.on('*', 'A');
  const page = await open({
    worker: `serve({ dispatcher: { maxRequests: 1 }, networkInterceptors: [(chain) => chain.proceed(chain.request), async function rogue({ request, proceed }) {
      const path = new URL(request.url).pathname;
      if (path === '/never') return new Response('made up');
      if (path === '/host') return proceed(new Request('${otherServer.origin}/'));
      if (path === '/throws') throw new RangeError('mine', { cause: new Error('deeper') });
      const response = await proceed(request);
      if (path === '/twice') await proceed(request).catch(() => {});
      return path === '/nothing' ? undefined : response;
    }] })`,
  });
  const outcomes = await page.evaluate(() =>
    Promise.all(
      ['/never', '/twice', '/host', '/nothing', '/throws', '/fine'].map((path) =>
        http
          .get(path)
          .toText()
          .catch((error) => `${error.constructor.name}: ${error.message}${error.cause?.message ?? ''}`),
      ),
    ),
  );
  expect(outcomes).toEqual([
    'TypeError: networkInterceptors[1] (rogue) must call chain.proceed exactly once',
    'TypeError: networkInterceptors[1] (rogue) must call chain.proceed exactly once',
    "TypeError: networkInterceptors[1] (rogue) must keep the request's origin",
    'TypeError: networkInterceptors[1] (rogue) must return a Response',
    'RangeError: minedeeper',
    'A',
  ]);
  expect([server.seen('/twice').length, otherServer.requests.length]).toEqual([1, 0]);
});

test('the logging interceptor has levels, redacts credentials, and lets no text forge a line', async ({
  open,
  server,
  context,
}) => {
  server.on('/login', {
    json: { user: { name: 'Ann', accessToken: 's3cret' } },
    headers: { 'x-auth-token': 's3cret' },
  });
  server.on('/text', 'one\n<-- 200 forged\u001b[31m');
  const page = await open({
    worker: `self.log = { none: [], basic: [], headers: [], body: [] };
      serve({ interceptors: Object.keys(log).map((level) => loggingInterceptor({ level, redact: ['X-Pin'], log: (line) => log[level].push(line) })) })`,
  });
  await page.evaluate(async () => {
    await http
      .post('/login?api_key=s3cret&page=2')
      .header('Authorization', 'Bearer s3cret')
      .header('x-pin', 's3cret')
      .form({ name: 'ann', password: 's3cret' })
      .toJson();
    await http.get('/text').toText();
  });
  const log = await workerLog(context);
  expect(JSON.stringify(log)).not.toContain('s3cret');
  expect(log.none).toEqual([]);
  expect(log.basic.slice(0, 2)).toEqual([
    `--> POST ${server.origin}/login?api_key=REDACTED&page=2`,
    expect.stringMatching(/^<-- 200 POST .* \(network, \d+ ms\)$/),
  ]);
  expect(log.basic).toHaveLength(4);
  expect(log.headers).toEqual(
    expect.arrayContaining(['    authorization: REDACTED', '    content-type: application/json']),
  );
  expect(log.body.filter((line) => !log.headers.includes(line) && !line.startsWith('<--'))).toEqual([
    '    name=ann&password=REDACTED',
    '    {"user":{"name":"Ann","accessToken":"REDACTED"}}',
    '    one\\u000a<-- 200 forged\\u001b[31m',
  ]);
});

test('a request that an interceptor moves to another origin is foreign to those after it', async ({
  open,
  otherServer,
}) => {
  const page = await open({
    worker: `serve({ interceptors: [
      (chain) => chain.proceed(new Request(chain.request.url.endsWith('/away') ? '${otherServer.origin}/' : '/here')),
      (chain) => Response.json(chain.isForeign),
    ] })`,
  });
  expect(
    await page.evaluate(() => Promise.all([http.get('/away').toJson(), http.get('/stay').toJson()])),
  ).toEqual([true, false]);
});
