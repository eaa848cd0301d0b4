// What the browser's own caches, of preflights and of replies, are allowed to do for requests to another origin.
import { expect, test } from '../support/fixtures.js';

const CORS = {
  'access-control-allow-origin': '*',
  'access-control-allow-headers': 'authorization, content-type, x-api-key',
  'access-control-allow-methods': 'PUT, PATCH, DELETE',
  'access-control-max-age': 600,
};
const NO_STORE = { 'cache-control': 'no-store' };
/** A validator that is the same for everyone, as a version number is. */
const CHECKED = { 'cache-control': 'no-cache', etag: '"1"' };
const FRESH = { 'cache-control': 'max-age=600' };

/** An API that answers with the caller's token and the count of requests, under the `headers` of the moment. */
function api(server, headers) {
  const state = { url: `${server.origin}/me`, headers, preflights: 0, statuses: [] };
  server.on('/me', ({ method, headers: asked }) => {
    if (method === 'OPTIONS') return (state.preflights++, { status: 204, headers: CORS });
    const status = state.headers.etag && asked['if-none-match'] === state.headers.etag ? 304 : 200;
    const body = `${asked.authorization ?? asked['x-api-key'] ?? 'anyone'} ${state.statuses.push(status)}`;
    return { status, body: status === 200 ? body : '', headers: { ...CORS, ...state.headers } };
  });
  return state;
}

const TOKEN = { headers: { authorization: 'A' } };

function send(page, url, count, options = TOKEN, method = 'get') {
  return page.evaluate(
    async ([url, count, options, method]) => {
      const texts = [];
      while (texts.length < count) texts.push(await http[method](url, options).toText());
      return texts;
    },
    [url, count, options, method],
  );
}

const plainFetch = (page, url, init) =>
  page.evaluate(async ([url, init]) => (await fetch(url, init)).text(), [url, init]);

const signIn = (page, id) => page.evaluate((id) => http.identity.set(id), id);

const counted = (from, count) => Array.from({ length: count }, (_, index) => `A ${from + index}`);

for (const method of ['post', 'put', 'patch', 'delete']) {
  test(`five of ${method} with a token cost one preflight, and none is answered from a cache`, async ({
    open,
    otherServer,
  }) => {
    const me = api(otherServer, FRESH);
    const page = await open();
    await signIn(page, 'a');
    expect(await send(page, me.url, 5, TOKEN, method)).toEqual(counted(1, 5));
    expect(me.preflights).toBe(1);
  });
}

for (const [name, headers, id, options, preflights] of [
  ['no-store', NO_STORE, undefined, {}, 2],
  ['no-store, with an identity', NO_STORE, 'a', {}, 2],
  ['no cache headers', {}, undefined, {}, 2],
  ['no cache headers, with an identity', {}, 'a', {}, 8],
  ['no cache headers, with an identity and the opt-in', {}, 'a', { fetchCache: 'no-cache' }, 1],
  ['a max-age', FRESH, undefined, {}, 8],
  ['an Expires', { expires: 'Fri, 01 Jan 2100 00:00:00 GMT' }, undefined, {}, 8],
  ['only an old Last-Modified', { 'last-modified': 'Sat, 01 Jan 2000 00:00:00 GMT' }, undefined, {}, 8],
  ['stale-while-revalidate', { 'cache-control': 'max-age=0, stale-while-revalidate=600' }, undefined, {}, 8],
] as const) {
  test(`eight GETs of a reply with ${name} all reach the server, with ${preflights} preflights`, async ({
    open,
    otherServer,
  }) => {
    const me = api(otherServer, headers);
    const page = await open();
    if (id) await signIn(page, id);
    expect(await send(page, me.url, 8, { ...TOKEN, ...options })).toEqual(counted(1, 8));
    expect(me.preflights).toBe(preflights);
  });
}

test('GETs go on reaching the server when it starts to allow reuse', async ({ open, otherServer }) => {
  const me = api(otherServer, NO_STORE);
  const page = await open();
  await send(page, me.url, 3);
  me.headers = FRESH;
  // The first such reply could have been the browser's copy, so it is asked for again.
  expect(await send(page, me.url, 3)).toEqual(counted(5, 3));
});

for (const before of [0, 1, 3]) {
  test(`a fresh copy that the page's own fetch leaves after ${before} GETs answers none`, async ({
    open,
    otherServer,
  }) => {
    const me = api(otherServer, NO_STORE);
    const page = await open();
    await signIn(page, 'a');
    await send(page, me.url, before);
    me.headers = FRESH;
    await plainFetch(page, me.url);
    expect(await plainFetch(page, me.url)).toBe(`anyone ${before + 1}`);
    me.headers = NO_STORE;
    expect(await send(page, me.url, 4)).toEqual(counted(before + 2, 4));
  });
}

for (const [name, header, hasIdentity, options] of [
  ['tokens', 'authorization', false, {}],
  ['API keys', 'x-api-key', false, {}],
  ['identities', 'authorization', true, {}],
  ['identities that opt in', 'authorization', true, { fetchCache: 'no-cache' }],
] as const) {
  test(`two ${name} never get each other's reply, though it has one ETag for both`, async ({
    open,
    otherServer,
  }) => {
    const me = api(otherServer, CHECKED);
    const page = await open();
    for (const person of ['A', 'B', 'A']) {
      if (hasIdentity) await signIn(page, person);
      const texts = await send(page, me.url, 4, { headers: { [header]: person }, ...options });
      expect(texts.map((text) => text[0])).toEqual(Array(4).fill(person));
    }
  });
}

for (const [name, headers] of Object.entries({ checked: CHECKED, fresh: FRESH })) {
  test(`a person's ${name} reply is not left in the browser's cache`, async ({ open, otherServer }) => {
    const me = api(otherServer, headers);
    const page = await open();
    await signIn(page, 'a');
    await send(page, me.url, 4, { ...TOKEN, cache: { mode: 'REQUEST_NETWORK_FAILED_READ_CACHE' } });
    await page.evaluate(() => http.identity.clear());
    expect(await plainFetch(page, me.url, { cache: 'force-cache' })).toBe('anyone 5');
  });
}

test('with no identity at stake, network-first has the browser revalidate, with no preflight', async ({
  open,
  otherServer,
}) => {
  const me = api(otherServer, { ...CHECKED, ...FRESH });
  const page = await open();
  const options = { cache: { mode: 'REQUEST_NETWORK_FAILED_READ_CACHE' } };
  expect(await send(page, me.url, 3, options)).toEqual(Array(3).fill('anyone 1'));
  await signIn(page, 'a');
  expect(await send(page, me.url, 2, options)).toEqual(['anyone 4', 'anyone 5']);
  expect([me.statuses, me.preflights]).toEqual([[200, 304, 304, 200, 200], 0]);
});
