import { expect, killWorker, test } from '../support/fixtures.js';
import { begin, bytesOf, equip, sha256 } from './files.js';

const MIB = 2 ** 20;
const BYTES = bytesOf('cached', 5 * MIB + 7);
const START = BYTES.subarray(0, 4 * MIB);

async function openReader(open, worker) {
  const page = await equip(open({ worker, client: `{ cache: { mode: 'NETWORK_SUCCESS_WRITE_CACHE' } }` }));
  await page.evaluate(() => {
    window.read = (url) =>
      http
        .get(url)
        .toStream()
        .then(async (stream) => new Blob(await Array.fromAsync(stream)))
        .then(digest, ({ name }) => name);
    window.cached = (url) =>
      http
        .get(url)
        .cache('ONLY_CACHE')
        .toBlob()
        .then(digest, ({ name }) => name);
    window.inStore = (name, use = (store) => store.count()) =>
      new Promise((resolve) => {
        indexedDB.open('wayhouse:/').onsuccess = ({ target: { result: db } }) => {
          use(db.transaction(name, 'readwrite').objectStore(name)).onsuccess = ({ target }) =>
            resolve(target.result);
          db.close();
        };
      });
  });
  return page;
}

const counts = (page) => page.evaluate(() => Promise.all([inStore('drafts'), inStore('chunks')]));

/** Begins to read the start of the body, and waits until a part of it is in storage. */
async function startReading(page, server) {
  const [, before] = await counts(page);
  server.on('/file', begin(START));
  await page.evaluate(() => void (window.reading = read('/file')));
  await expect.poll(async () => (await counts(page))[1]).toBeGreaterThan(before);
  return server.requests.at(-1).response;
}

test('a large stream is stored as it is read, and replaces the old entry only at its end', async ({
  open,
  server,
}) => {
  const page = await openReader(
    open,
    `serve({ cache: { shouldStore: async (response) => (await response.blob()).size !== ${START.length} } })`,
  );
  await page.evaluate(() => http.cache.put('/file', new Response('old')));
  const response = await startReading(page, server);
  expect(await page.evaluate(() => cached('/file'))).toBe(sha256('old'));
  response.end(BYTES.subarray(START.length));
  expect(await page.evaluate(async () => [await reading, await cached('/file')])).toEqual([
    sha256(BYTES),
    sha256(BYTES),
  ]);
  const [, parts] = await counts(page);

  for (const end of ['destroy', 'end']) {
    (await startReading(page, server))[end]();
    expect(await page.evaluate(() => reading)).toBe(end === 'end' ? sha256(START) : 'NetworkError');
    await expect.poll(() => counts(page)).toEqual([0, parts]);
  }
  await killWorker(page);
  expect(await page.evaluate(() => cached('/file'))).toBe(sha256(BYTES));
  await page.evaluate(() => http.cache.put('/file', new Response('new')));
  expect(await counts(page)).toEqual([0, 0]);
});

test('the parts of a stream go after a sign-out, a kill, or when it outgrows the budget', async ({
  open,
  server,
}) => {
  const page = await openReader(open, `serve({ cache: { maxBytes: ${5 * MIB} } })`);
  await page.evaluate(() => http.identity.set('ann'));
  const response = await startReading(page, server);
  await page.evaluate(() => http.identity.clear());
  expect(await counts(page)).toEqual([0, 0]);
  response.end();
  expect(await page.evaluate(() => reading)).toBe('AbortError');
  await page.evaluate(() => http.idle());
  expect(await counts(page)).toEqual([0, 0]);

  await page.evaluate(() => http.cache.put('/file', new Response('old')));
  (await startReading(page, server)).end(BYTES.subarray(START.length));
  expect(await page.evaluate(async () => [await reading, await cached('/file')])).toEqual([
    sha256(BYTES),
    'CacheMissError',
  ]);
  await expect.poll(() => counts(page)).toEqual([0, 0]);

  await startReading(page, server);
  await killWorker(page);
  expect(await page.evaluate(() => reading)).toBe('WorkerLostError');
  await page.evaluate(async () => {
    const [draft] = await inStore('drafts', (store) => store.getAll());
    await inStore('drafts', (store) => store.put({ ...draft, writtenAt: draft.writtenAt - 60_000 }));
  });
  await killWorker(page);
  await page.evaluate(() => http.cache.stats());
  expect(await counts(page)).toEqual([0, 0]);
});
