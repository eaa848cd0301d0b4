import { gzipSync } from 'node:zlib';
import { expect, killWorker, RESET, test } from '../support/fixtures.js';
import { bytesOf, equip, file, HALF, reach, sha256, SIZE, stored } from './files.js';

const [A, B] = [bytesOf('A'), bytesOf('B')];
const REST = `bytes=${HALF}-`;
const DATED = { 'last-modified': 'Mon, 01 Jan 2024 00:00:00 GMT' };
const half = (options = {}) => file(A, { holdAt: HALF, ...options });
const ranges = (server, path) => server.seen(path).map(({ headers }) => headers.range ?? 'all');

/** Downloads, and drops the first connection once the page has heard of `at` bytes. */
async function withDrop(page, server, path, { url = path, name = url, at = HALF, ...options } = {}) {
  const result = page.evaluate((all) => download(...all), [url, name, options]);
  await reach(page, url, at);
  server.seen(path)[0].response.destroy();
  return result;
}

test('after a drop, the right bytes come whatever the server makes of the range', async ({
  open,
  server,
}) => {
  const page = await equip(open());
  const etag = `"${sha256(A)}"`;
  const claiming = (range, body) => (request) => {
    request.response.writeHead(206, { etag, 'content-range': `bytes ${range}/${SIZE}` }).end(body);
  };
  const gzipped = ({ response }) => {
    response.writeHead(200, { etag, 'content-encoding': 'gzip' });
    response.write(gzipSync(A.subarray(0, HALF)));
  };
  const cases = {
    right: [[half(), file(A)], A, [REST]],
    dated: [[half({ headers: DATED }), file(A, { headers: DATED })], A, [REST]],
    capped: [[half(), file(A, { most: 100_000 })], A, [REST, 'bytes=250000-']],
    ignored: [[half(), file(A, { ignores: 'range' })], A, [REST]],
    changed: [[half(), file(B)], B, [REST]],
    careless: [[half(), file(B, { ignores: 'if-range' })], B, [REST, 'all']],
    shifted: [[half(), claiming(`0-${SIZE - 1}`, A), file(A)], A, [REST, 'all']],
    overlong: [[half(), claiming(`${HALF}-${SIZE - 1}`, A), file(A)], A, [REST, 'all']],
    empty: [[half(), claiming(`${HALF}-${SIZE - 1}`, ''), file(A)], A, [REST, REST]],
    busy: [[half(), { status: 503 }, RESET, file(A)], A, [REST, REST, REST]],
    unnamed: [[half({ headers: {} }), file(B, { headers: {} })], B, ['all']],
    gzipped: [[gzipped, file(A)], A, ['all']],
  };
  for (const [name, [scripts, bytes, asked]] of Object.entries(cases)) {
    server.on(`/${name}`, ...scripts);
    expect(await withDrop(page, server, `/${name}`), name).toBe(sha256(bytes));
    expect(ranges(server, `/${name}`), name).toEqual(['all', ...asked]);
  }
  expect(server.seen('/right')[1].headers['if-range']).toBe(etag);
  const events = await page.evaluate(() => progress['/right']);
  expect(events.map(({ loaded }) => loaded)).toEqual(
    events.map(({ loaded }) => loaded).toSorted((a, b) => a - b),
  );
  expect(events.at(-1)).toMatchObject({ loaded: SIZE, total: SIZE, fraction: 1, done: true });
});

test('a finished file is confirmed by a 416 or by its last byte, and replaced if it has changed', async ({
  open,
  server,
}) => {
  const page = await equip(open());
  server.on('/f', file(A, { holdAt: SIZE, isChunked: true }), file(A));
  expect(await withDrop(page, server, '/f', { at: SIZE })).toBe(sha256(A));
  expect(ranges(server, '/f')).toEqual(['all', `bytes=${SIZE}-`]);

  server.on('/g', file(A), file(A), { status: 404 }, file(B, { ignores: 'if-range' }));
  const again = () => page.evaluate(() => download('/g'));
  expect([await again(), await again(), await again()]).toEqual([sha256(A), sha256(A), 'HttpStatusError']);
  expect(await page.evaluate(() => http.downloads.get('/g').then(digest))).toBe(sha256(A));
  expect(await again()).toBe(sha256(B));
  expect(ranges(server, '/g')).toEqual(['all', ...Array(3).fill(`bytes=${SIZE - 1}-`), 'all']);
});

test('on another origin, also after a redirect, a download resumes with no preflight', async ({
  open,
  server,
  otherServer,
}) => {
  const page = await equip(open());
  const hiding = { 'access-control-allow-origin': '*', etag: '"1"', ...DATED };
  const exposing = { ...hiding, 'access-control-expose-headers': 'ETag, Content-Range' };
  server.on('/moved', { status: 302, headers: { location: `${otherServer.origin}/moved` } });
  for (const [path, headers, url, asked] of [
    ['/direct', exposing, `${otherServer.origin}/direct`, ['all', REST]],
    ['/moved', exposing, '/moved', ['all', REST]],
    ['/hiding', hiding, `${otherServer.origin}/hiding`, ['all', REST, 'all']],
  ]) {
    otherServer.on(path, half({ headers }), file(A, { headers }));
    expect(await withDrop(page, otherServer, path, { url })).toBe(sha256(A));
    expect(ranges(otherServer, path)).toEqual(asked);
  }
  expect(
    otherServer.requests.filter(({ method, headers }) => method !== 'GET' || headers['if-range']),
  ).toEqual([]);
});

test('a file from another origin that ends a little short counts only if it does so twice', async ({
  open,
  otherServer,
}) => {
  const page = await equip(open());
  // Compression, which the other origin hides, makes these bytes longer.
  const headers = { 'access-control-allow-origin': '*', 'content-encoding': 'gzip', ...DATED };
  const [whole, less] = [A, A.subarray(1)].map((bytes) => ({ headers, body: gzipSync(bytes) }));
  otherServer.on('/steady', whole);
  otherServer.on('/varying', less, whole);
  const get = (path) => page.evaluate((url) => download(url), otherServer.origin + path);
  expect([await get('/steady'), await get('/varying')]).toEqual([sha256(A), 'NetworkError']);
  expect(ranges(otherServer, '/steady')).toEqual(['all', 'all']);
});

test('a download goes on after a stall, and gives up after attempts that get no further', async ({
  open,
  server,
}) => {
  const page = await equip(open());
  server.on('/stalls', half(), file(A));
  expect(await page.evaluate(() => download('/stalls', 's', { request: { timeouts: { stall: 500 } } }))).toBe(
    sha256(A),
  );
  server.on('/down', half(), RESET);
  expect(await withDrop(page, server, '/down')).toBe('NetworkError');
  expect(server.seen('/down')).toHaveLength(7);
  server.on('/down', file(A));
  expect(await page.evaluate(() => download('/down'))).toBe(sha256(A));
  expect(ranges(server, '/down').at(-1)).toBe(REST);
});

test('one download goes on across a worker kill, a worker update and a reload', async ({ open, server }) => {
  const MIB = 2 ** 20;
  const big = bytesOf('big', 9 * MIB);
  const stops = [3 * MIB + 1, 4 * MIB + 2, 7 * MIB + 3];
  server.on('/big', ...stops.map((holdAt) => file(big, { holdAt })), file(big));
  const page = await equip(open());
  await page.evaluate(() => void download('/big'));
  await stored(page, '/big', stops[0]);
  await killWorker(page);
  await reach(page, '/big', stops[1]);

  server.worker('serve(); // The next release');
  await page.evaluate(async () => {
    await (await navigator.serviceWorker.ready).update();
  });
  await stored(page, '/big', stops[2]);
  const isUpdating = async () => {
    const { waiting, installing } = await navigator.serviceWorker.ready;
    return Boolean(waiting ?? installing);
  };
  await expect.poll(() => page.evaluate(isUpdating)).toBe(false);

  await equip(open({ page }));
  await server.seen('/big')[2].closed;
  expect(await page.evaluate((hash) => download('/big', '/big', { sha256: hash }), sha256(big))).toBe(
    sha256(big),
  );
  expect(ranges(server, '/big')).toEqual(['all', ...stops.map((stop) => `bytes=${stop}-`)]);
});

test('a download into a stream gets each byte once after a drop, or is aborted', async ({ open, server }) => {
  const page = await equip(open());
  const cases = {
    right: [file(A), sha256(A), 'closed'],
    ignored: [file(A, { ignores: 'range' }), sha256(A), 'closed'],
    changed: [file(B), 'IntegrityError', 'IntegrityError'],
    gone: [{ status: 404 }, 'HttpStatusError', 'HttpStatusError'],
  };
  for (const [name, [script, result, state]] of Object.entries(cases)) {
    server.on(`/${name}`, half(), script);
    expect(await withDrop(page, server, `/${name}`, { name: null, sha256: sha256(A) }), name).toBe(result);
    expect(await page.evaluate((url) => streams[url].state, `/${name}`), name).toBe(state);
  }
});

test('a download into a stream goes on across a worker kill, with or without a checksum', async ({
  open,
  server,
}) => {
  const page = await equip(open());
  const orders = [
    ['/plain', {}],
    ['/checked', { sha256: sha256(A) }],
    ['/wrong', { sha256: sha256(B) }],
  ];
  for (const [path] of orders) server.on(path, half(), file(A));
  const results = page.evaluate(
    (all) => Promise.all(all.map(([url, options]) => download(url, null, options))),
    orders,
  );
  for (const [path] of orders) await reach(page, path);
  await killWorker(page);
  expect(await results).toEqual([sha256(A), sha256(A), 'IntegrityError']);
  expect(ranges(server, '/plain')).toEqual(['all', REST]);
});
