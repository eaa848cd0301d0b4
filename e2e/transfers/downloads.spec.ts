import { expect, test } from '../support/fixtures.js';
import { bytesOf, equip, file, HALF, reach, sha256, SIZE, stored } from './files.js';

const [A, B] = [bytesOf('A'), bytesOf('B')];
const list = (page) => page.evaluate(() => http.downloads.list());

/** What is in the store of parts: a class name for each. */
const parts = (page) =>
  page.evaluate(async () => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const db = await done(indexedDB.open('wayhouse-downloads:/'));
    const values = await done(db.transaction('parts').objectStore('parts').getAll());
    db.close();
    return values.map((value) => value.constructor.name);
  });

/** A worker in which storing such a part throws. */
const refusing = (condition, name) => `
  const put = IDBObjectStore.prototype.put;
  IDBObjectStore.prototype.put = function (value, key) {
    if (this.name === 'parts' && ${condition}) throw new DOMException('Refused', '${name}');
    return put.call(this, value, key);
  };
  serve();`;

test('a download gives a File that is there offline, and its name is only a label', async ({
  open,
  server,
  context,
}) => {
  server.on('/a', file(A));
  server.on('/empty', file(Buffer.alloc(0)));
  const page = await equip(open());
  const names = ['../../a/b.mp4', 'a\0<b>', '__proto__', '\ud83d\ude00'];
  const files = await page.evaluate(async (all) => {
    const downloads = await Promise.all(all.map((name) => http.get('/a?token=secret').toDownload(name)));
    return downloads.map((one) => [one instanceof File, one.name, one.type, one.size]);
  }, names);
  expect(files).toEqual(names.map((name) => [true, name, 'video/mp4', SIZE]));
  expect(await page.evaluate(() => download('/empty'))).toBe(sha256(Buffer.alloc(0)));
  expect(JSON.stringify(await list(page))).not.toContain('secret');

  await context.setOffline(true);
  expect(await page.evaluate((name) => http.downloads.get(name).then(digest), names[0])).toBe(sha256(A));
  expect(await page.evaluate(() => http.downloads.get('b.mp4'))).toBeUndefined();
});

test('another tab can pause, cancel, list and delete', async ({ open, server }) => {
  server.on('/a', file(A, { holdAt: HALF }), file(A));
  server.on('/b', file(B, { holdAt: HALF }));
  const [page, other] = [await equip(open()), await open()];
  const stopped = page.evaluate(() => Promise.all([download('/a'), download('/b')]));
  await stored(page, '/a');
  await reach(page, '/b');
  const info = { name: '/a', url: `${server.origin}/a`, loaded: HALF, total: SIZE };
  expect(await list(other)).toContainEqual({ ...info, state: 'running' });
  await other.evaluate(() => Promise.all([http.downloads.pause('/a'), http.downloads.cancel('/b')]));
  expect(await stopped).toEqual(['AbortError', 'AbortError']);
  await Promise.all(server.requests.map(({ closed }) => closed));
  expect(await list(other)).toEqual([{ ...info, state: 'paused' }]);
  expect(await other.evaluate(() => http.downloads.get('/a'))).toBeUndefined();

  expect(await page.evaluate(() => download('/a'))).toBe(sha256(A));
  expect(server.seen('/a')[1].headers.range).toBe(`bytes=${HALF}-`);
  await other.evaluate(() => http.downloads.cancel('/a'));
  expect(await list(other)).toEqual([{ ...info, state: 'complete', loaded: SIZE }]);
  await other.evaluate(() => http.downloads.delete('/a'));
  expect([await list(other), await parts(other)]).toEqual([[], []]);
});

test('a cancelled call keeps its bytes, which only the same request goes on from', async ({
  open,
  server,
}) => {
  const headers = { etag: '"the same for every file"' };
  server.on('/a', file(A, { headers, holdAt: HALF }));
  server.on('/b', file(B, { headers, holdAt: HALF }), file(B, { headers }));
  const page = await equip(open({ client: `{ cache: { excludeKeys: ['signature'] } }` }));
  for (const url of ['/a', '/b?signature=1']) {
    const result = page.evaluate(async (given) => {
      const call = http
        .get(given)
        .toDownload('f', { onProgress: ({ fraction }) => fraction === 0.5 && call.cancel() });
      return failure(call);
    }, url);
    expect(await result).toMatchObject({ name: 'AbortError' });
  }
  expect(await page.evaluate(() => download('/b?signature=2', 'f'))).toBe(sha256(B));
  expect(server.requests.map(({ headers: { range } }) => range)).toEqual([
    undefined,
    undefined,
    `bytes=${HALF}-`,
  ]);
});

test('two tabs on one name take turns, and each gets its own right file', async ({ open, server }) => {
  server.on('/a', file(A, { holdAt: HALF }), file(A));
  server.on('/b', file(B));
  const [first, second] = [await equip(open()), await equip(open())];
  await first.evaluate(
    () =>
      void (window.kept = http
        .get('/a', { timeouts: { stall: false } })
        .toDownload('f')
        .start()),
  );
  await stored(first, 'f');
  const same = second.evaluate(() => download('/a', 'f'));
  await expect
    .poll(() => second.evaluate(async () => JSON.stringify((await navigator.locks.query()).pending)))
    .toContain('download');
  server.seen('/a')[0].response.end(A.subarray(HALF));
  expect(await same).toBe(sha256(A));
  expect(server.seen('/a')[1].headers.range).toBe(`bytes=${SIZE - 1}-`);
  expect(await second.evaluate(() => download('/b', 'f'))).toBe(sha256(B));
  expect(await first.evaluate(() => kept.then(digest))).toBe(sha256(A));
});

test('without Web Locks, the later of two downloads takes the name over', async ({ open, server }) => {
  server.on('/a', file(A, { holdAt: HALF }));
  server.on('/b', file(B));
  const page = await equip(open({ worker: 'delete WorkerNavigator.prototype.locks; serve()' }));
  const earlier = page.evaluate(() => download('/a', 'f'));
  await stored(page, 'f');
  expect(await page.evaluate(() => download('/b', 'f'))).toBe(sha256(B));
  server.seen('/a')[0].response.end(A.subarray(HALF));
  expect(await earlier).toBe('AbortError');
  expect(await page.evaluate(() => http.downloads.get('f').then(digest))).toBe(sha256(B));
});

test("downloads are one person's, and signing out stops and removes them", async ({ open, server }) => {
  server.on('/a', file(A));
  server.on('/b', file(B));
  server.on('/slow', file(A, { holdAt: HALF }));
  const page = await equip(open());
  const seen = await page.evaluate(async () => {
    await http.identity.set('one');
    await download('/a', 'f');
    await http.identity.set('two');
    const before = [await http.downloads.list(), await http.downloads.get('f')];
    await download('/b', 'f');
    await http.identity.set('one');
    return [before, await http.downloads.get('f').then(digest)];
  });
  expect(seen).toEqual([[[], undefined], sha256(A)]);
  const slow = page.evaluate(() => download('/slow'));
  await stored(page, '/slow');
  const late = await page.evaluate(async () => {
    const { promise, resolve } = Promise.withResolvers();
    const { promise: preparing, resolve: prepare } = Promise.withResolvers();
    const result = download('/a', 'late', { request: { prepare: () => (prepare(), promise) } });
    await preparing;
    await http.identity.clear();
    resolve();
    return result;
  });
  expect([await slow, late]).toEqual(['AbortError', 'AbortError']);
  await page.evaluate(() => http.identity.set('one'));
  expect(await list(page)).toEqual([]);
  await page.evaluate(() => http.identity.set('two'));
  expect(await page.evaluate(() => http.downloads.get('f').then(digest))).toBe(sha256(B));
});

test('a refusal, a wrong digest and misuse are clear errors, and leave nothing behind', async ({
  open,
  server,
}) => {
  server.on('/a', file(A));
  server.on('/private', { status: 403, body: 'Not yours' });
  const page = await open();
  const errors = await page.evaluate(
    (wrong) =>
      Promise.all([
        failure(http.get('/private').toDownload('p')),
        failure(http.get('/a').toDownload('a', { sha256: wrong })),
        failure(() => http.get('/a').toDownload('a', { sha256: 'abc' })),
        failure(() => http.get('/a').toDownload('')),
        failure(http.get('/a').range(5).toDownload('r')),
      ]),
    sha256(B).toUpperCase(),
  );
  expect(errors).toMatchObject([
    { name: 'HttpStatusError', status: 403 },
    { name: 'IntegrityError', message: expect.stringContaining(`is ${sha256(A)}, not ${sha256(B)}`) },
    { name: 'TypeError', message: 'sha256 must be 64 hex digits' },
    { name: 'TypeError', message: expect.stringContaining('a name') },
    { name: 'TypeError', message: expect.stringContaining('a range') },
  ]);
  expect([await list(page), await parts(page)]).toEqual([[], []]);
});

test('where Blobs are refused, parts are stored as ArrayBuffers', async ({ open, server }) => {
  server.on('/a', file(A, { holdAt: HALF }));
  const page = await equip(open({ worker: refusing('value instanceof Blob && key[1] > 0', 'UnknownError') }));
  const result = page.evaluate(() => download('/a'));
  await stored(page, '/a');
  server.seen('/a')[0].response.end(A.subarray(HALF));
  expect(await result).toBe(sha256(A));
  expect([...new Set(await parts(page))]).toEqual(['Blob', 'ArrayBuffer']);
});

test('a full quota is a StorageError, and what was stored stays', async ({ open, server }) => {
  server.on('/a', file(A, { holdAt: HALF }));
  const page = await equip(open({ worker: refusing(`key[1] >= ${HALF}`, 'QuotaExceededError') }));
  const result = page.evaluate(() => download('/a'));
  await stored(page, '/a');
  server.seen('/a')[0].response.end(A.subarray(HALF));
  expect(await result).toBe('StorageError');
  expect(await list(page)).toMatchObject([{ state: 'paused', loaded: HALF }]);
});

test('a stream that fails ends its download, and a cancel aborts a stream that is still writing', async ({
  open,
  server,
}) => {
  server.on('/held', file(A, { holdAt: HALF }));
  server.on('/small', 'small');
  const page = await open();
  const outcome = await page.evaluate(async () => {
    const full = new WritableStream({ write: () => Promise.reject(new RangeError('The disk is full')) });
    const failed = await failure(http.get('/held').toDownload(full));
    const { promise: ended, resolve: end } = Promise.withResolvers();
    const write = async () => {
      await http.dispatcher.state();
      call.cancel();
      await http.dispatcher.state();
    };
    const call = http
      .get('/small')
      .toDownload(new WritableStream({ write, abort: end, close: end }))
      .start();
    const reason = await ended;
    await http.idle();
    return [failed.message, full.locked, reason?.name];
  });
  expect(outcome).toEqual(['The disk is full', false, 'AbortError']);
  await server.seen('/held')[0].closed;
});
