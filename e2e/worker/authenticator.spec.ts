import { expect, HOLD, killWorker, test } from '../support/fixtures.js';

const REFRESH = `authenticator: async ({ identity }) => {
  const response = await fetch('/refresh');
  if (!response.ok) return;
  const token = await response.text();
  await identity.update({ token });
  return { authorization: token };
}`;
const ADD_TOKEN = `interceptors: [(chain) => {
  if (chain.identity.data && !chain.isForeign) chain.request.headers.set('authorization', chain.identity.data.token);
  return chain.proceed(chain.request);
}]`;
const accept =
  (token) =>
  ({ headers, body }) =>
    headers.authorization === token ? `ok${body}` : { status: 401 };
const tokens = (requests) => requests.map(({ headers }) => headers.authorization);

test('ten 401s from two tabs, at one request at a time, cause one refresh and ten successes', async ({
  open,
  server,
}) => {
  server.on('/refresh', HOLD);
  server.on('/a', accept('new'));
  const pages = [
    await open({ worker: `serve({ dispatcher: { maxRequests: 1 }, ${REFRESH}, ${ADD_TOKEN} })` }),
    await open(),
  ];
  await pages[0].evaluate(() => http.identity.set('ann', { token: 'old' }));
  const results = pages.map((page) =>
    page.evaluate(() => Promise.all([0, 1, 2, 3, 4].map(() => http.post('/a').body('!').toText()))),
  );
  await server.arrival('/a', 10);
  (await server.arrival('/refresh')).reply('new');
  expect((await Promise.all(results)).flat()).toEqual(Array(10).fill('ok!'));
  await killWorker(pages[0]);
  await pages[1].evaluate(() => http.get('/a').toText());
  expect([server.seen('/refresh').length, server.seen('/a').length]).toEqual([1, 21]);
});

test("a late 401 for the old token is simply retried, and another person's token is not swapped", async ({
  open,
  server,
}) => {
  server.on('/refresh', 'new', { status: 400 });
  server.on('/late', HOLD, accept('new'));
  server.on('*', accept('new'));
  const page = await open({
    worker: `serve({ ${REFRESH} })`,
    client: `{ headers: { authorization: 'old' } }`,
  });
  const late = page.evaluate(() => http.get('/late').toText());
  const held = await server.arrival('/late');
  expect(await page.evaluate(() => http.get('/a').toText())).toBe('ok');
  held.reply({ status: 401 });
  expect(await late).toBe('ok');
  expect(server.seen('/refresh')).toHaveLength(1);
  expect(
    await page.evaluate(() => failure(http.get('/b').header('authorization', 'bob').toText())),
  ).toMatchObject({ status: 401 });
  expect(tokens(server.seen('/b'))).toEqual(['bob']);
});

test('refreshing is bounded, a failure reaches the caller, and a stranger gets no token', async ({
  open,
  server,
  otherServer,
}) => {
  let count = 0;
  server.on('/refresh', () => `token${++count}`);
  server.on('/a', { status: 401, body: 'no' });
  otherServer.on('/a', { status: 401, headers: { 'access-control-allow-origin': '*' } });
  const page = await open({ worker: `serve({ ${REFRESH}, ${ADD_TOKEN} })` });
  await page.evaluate(() => http.identity.set('ann', { token: 'old' }));
  expect(await page.evaluate(() => failure(http.get('/a').toText()))).toMatchObject({
    name: 'HttpStatusError',
    status: 401,
    body: 'no',
  });
  expect(tokens(server.seen('/a'))).toEqual(['old', 'token1']);
  expect(
    await page.evaluate((url) => failure(http.get(url).toText()), `${otherServer.origin}/a`),
  ).toMatchObject({ status: 401 });
  expect([count, ...tokens(otherServer.requests)]).toEqual([1, undefined]);
  server.on('/refresh', ({ response }) => void response.destroy());
  expect(await page.evaluate(() => failure(http.post('/a').toText()))).toMatchObject({
    name: 'NetworkError',
    url: `${server.origin}/a`,
  });
});

test('a refresh that ends after a sign-out gives the next person nothing', async ({ open, server }) => {
  server.on('/refresh', HOLD);
  server.on('/a', accept('anns-new'));
  server.on('/b', 'B');
  const page = await open({ worker: `serve({ ${REFRESH}, ${ADD_TOKEN} })` });
  await page.evaluate(() => http.identity.set('ann', { token: 'old' }));
  const anns = page.evaluate(() => failure(http.get('/a').toText()));
  const refresh = await server.arrival('/refresh');
  await page.evaluate(() => http.identity.clear().then(() => http.identity.set('bob', { token: 'bobs' })));
  refresh.reply('anns-new');
  await anns;
  await page.evaluate(() => http.get('/b').toText());
  expect(tokens(server.seen('/b'))).toEqual(['bobs']);
});

test("an identity's headers go to its origin only, and the authenticator renews them", async ({
  open,
  server,
  otherServer,
}) => {
  server.on('/refresh', 'new');
  server.on('/a', accept('new'));
  otherServer.on('/a', { headers: { 'access-control-allow-origin': '*' } });
  const page = await open({ worker: `serve({ ${REFRESH} })` });
  await page.evaluate(async (other) => {
    await http.identity.set('ann', undefined, { headers: { authorization: 'old' } });
    await http.get('/a').toText();
    await http.get('/a').toText();
    await http.extend({ baseUrl: other }).get('/a').toText();
  }, otherServer.origin);
  expect([...tokens(server.seen('/a')), ...tokens(otherServer.requests)]).toEqual([
    'old',
    'new',
    'new',
    undefined,
  ]);
});
