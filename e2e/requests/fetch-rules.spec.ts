// Rules of the Fetch standard that the cache, the authenticator and interceptors must not get around.
import { createHash } from 'node:crypto';
import { expect, test } from '../support/fixtures.js';

const integrityOf = (text) => `sha256-${createHash('sha256').update(text).digest('base64')}`;

test('a hit does not get past `integrity` or `redirect`', async ({ open, server }) => {
  server.on('/moved', { status: 302, headers: { location: '/target' } });
  server.on('/target', 'A');
  const page = await open({
    client: `{ retry: false, cache: { mode: 'READ_CACHE_FAILED_REQUEST_NETWORK' } }`,
  });
  const read = (options) =>
    page.evaluate(
      (given) =>
        http
          .get('/moved', given)
          .toText()
          .withMeta()
          .then(
            ({ source }) => source,
            ({ name }) => name,
          ),
      options,
    );
  const sources = [];
  const right = { integrity: integrityOf('A') };
  for (const options of [{}, {}, { redirect: 'error' }, { integrity: integrityOf('B') }, right, right])
    sources.push(await read(options));
  expect(sources).toEqual(['network', 'cache', 'NetworkError', 'NetworkError', 'network', 'cache']);
});

test("a hit that came from another origin does not get past `mode: 'same-origin'`", async ({
  open,
  server,
  otherServer,
}) => {
  server.on('/away', { status: 302, headers: { location: `${otherServer.origin}/there` } });
  otherServer.on('/there', { body: 'A', headers: { 'access-control-allow-origin': '*' } });
  const page = await open({ client: `{ retry: false, cache: { mode: CacheMode.CACHE_FIRST } }` });
  expect(await page.evaluate(() => http.get('/away').toText())).toBe('A');
  const refused = await page.evaluate(() => failure(http.get('/away', { mode: 'same-origin' }).toText()));
  expect(refused).toMatchObject({ name: 'NetworkError' });
});

test('a 401 from the other origin that a redirect leads to does not run the authenticator', async ({
  open,
  server,
  otherServer,
}) => {
  server.on('/away', { status: 302, headers: { location: `${otherServer.origin}/stranger` } });
  otherServer.on('/stranger', { status: 401, headers: { 'access-control-allow-origin': '*' } });
  const page = await open({ worker: `serve({ authenticator: () => ({ 'x-token': 'fresh' }) })` });
  expect(await page.evaluate(() => failure(http.get('/away').toText()))).toMatchObject({ status: 401 });
  expect(server.seen('/away')).toHaveLength(1);
});

test("an interceptor's own Response keeps the redirect behind it, and its network error rejects", async ({
  open,
  server,
}) => {
  server.on('/moved', { status: 302, headers: { location: '/login' } });
  server.on('/login', 'A');
  const page = await open({
    worker: `serve({ interceptors: [async ({ request, proceed }) => {
      if (request.url.endsWith('/refused')) return Response.error();
      const response = await proceed(request);
      return new Response(response.body, response);
    }] })`,
  });
  expect(
    await page.evaluate(() =>
      http.fetch('/moved').then(({ url, redirected, type }) => [url, redirected, type]),
    ),
  ).toEqual([`${server.origin}/login`, true, 'basic']);
  expect(await page.evaluate(() => failure(http.fetch('/refused')))).toMatchObject({ name: 'NetworkError' });
});

test("another frame's Request is sent as it is", async ({ open, server }) => {
  server.on('/echo', ({ method, body }) => `${method} ${String(body)}`);
  const page = await open();
  const text = await page.evaluate(async (url) => {
    const frame = document.documentElement.appendChild(document.createElement('iframe')).contentWindow;
    return (await http.fetch(new frame.Request(url, { method: 'PUT', body: 'A' }))).text();
  }, `${server.origin}/echo`);
  expect(text).toBe('PUT A');
});
