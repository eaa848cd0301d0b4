import { expect, killWorker, test } from '../support/fixtures.js';
import { bytesOf, equip, sha256 } from '../transfers/files.js';

const BYTES = bytesOf('large', 5 * 2 ** 20);
const REPLY = { body: BYTES, headers: { etag: '"1"', 'cache-control': 'no-cache' } };
const store = () =>
  http
    .get('/large')
    .cache('FOLLOW_HEADERS')
    .to(() => {})
    .then(http.idle);
const hit = () => http.get('/large').cache('ONLY_CACHE').toBlob().then(digest);

for (const [name, worker] of Object.entries({
  'from Blobs': 'serve()',
  'through an interceptor that reads it': `serve({ interceptors: [async ({ request, proceed }) => {
    const response = await proceed(request);
    await response.clone().arrayBuffer();
    return response;
  }] })`,
  'where Blobs are refused': `const { put } = IDBObjectStore.prototype;
    IDBObjectStore.prototype.put = function (value, key) {
      if (value instanceof Blob) throw new DOMException('', 'DataCloneError');
      return put.call(this, value, key);
    };
    serve()`,
})) {
  test(`a large entry is served whole, streamed, by range and after a 304, ${name}`, async ({
    open,
    server,
  }) => {
    server.on('/large', REPLY, { status: 304, headers: REPLY.headers });
    const page = await equip(open({ worker }));
    await page.evaluate(store);
    await killWorker(page);
    const results = await page.evaluate(async () => {
      const stored = http.get('/large').cache('ONLY_CACHE');
      const confirmed = await http.get('/large').cache('FOLLOW_HEADERS').toBlob().withMeta();
      return [
        confirmed.source,
        await digest(confirmed.value),
        await digest(await stored.toBlob()),
        await digest(new Blob(await Array.fromAsync(await stored.toStream()))),
        await digest(await (await http.fetch('/large', { cacheMode: 'ONLY_CACHE' })).blob()),
        await digest(await stored.range(10, 19).toBlob()),
        (await failure(stored.options({ maxBodyBytes: 1000 }).toBlob())).name,
      ];
    });
    expect(results).toEqual([
      'revalidated',
      ...Array(4).fill(sha256(BYTES)),
      sha256(BYTES.subarray(10, 20)),
      'LimitError',
    ]);
  });
}

test('a large hit that the page fails to read is asked for once more', async ({ open, server }) => {
  server.on('/large', REPLY);
  const page = await equip(open());
  await page.evaluate(store);
  await page.evaluate(() => {
    Blob.prototype.arrayBuffer = new Proxy(Reflect.get(Blob.prototype, 'arrayBuffer'), {
      apply: (read, blob) =>
        window.faults-- > 0 ? Promise.reject(new DOMException('', 'NotReadableError')) : read.call(blob),
    });
  });
  await page.evaluate('window.faults = 1');
  expect(await page.evaluate(hit)).toBe(sha256(BYTES));
  await page.evaluate('window.faults = 2');
  await expect(page.evaluate(hit)).rejects.toThrow('The stored reply could not be read');
});
