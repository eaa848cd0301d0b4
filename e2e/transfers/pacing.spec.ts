import { expect, test } from '../support/fixtures.js';
import { bytesOf, equip, file, sha256 } from './files.js';

const MIB = 2 ** 20;
const BYTES = bytesOf('large', 80 * MIB);
const headers = { etag: '"1"', 'accept-ranges': 'bytes' };

/** Opens a stream and reads nothing. `finish()` in the page then reads it all. */
async function rest(page, url) {
  await page.evaluate(async (target) => {
    const events = (progress[target] = []);
    const stream = await http
      .get(target)
      .onProgress((event) => events.push(event))
      .toStream();
    window.finish = async () => {
      const chunks = [];
      const error = await stream
        .pipeTo(new WritableStream({ write: (chunk) => void chunks.push(chunk) }))
        .catch(({ name }) => name);
      const blob = new Blob(chunks);
      return { error, size: blob.size, digest: await digest(blob) };
    };
  }, url);
}

test('a large file is dropped while its reader rests, and goes on in ranges', async ({ open, server }) => {
  // The first reply never ends, so the rest can only come from ranges.
  server.on('/file', file(BYTES, { headers, holdAt: 40 * MIB }), file(BYTES, { headers, most: 9 * MIB }));
  const page = await equip(open());
  await rest(page, '/file');
  await server.seen('/file')[0].closed;
  expect(await page.evaluate(() => finish())).toEqual({ size: BYTES.length, digest: sha256(BYTES) });

  for (const { headers: asked } of server.seen('/file').slice(1)) {
    expect([asked.range, asked['if-range']]).toEqual([expect.stringMatching(/^bytes=\d+-\d+$/), undefined]);
  }
  const events = await page.evaluate(() => progress['/file']);
  const counts = events.map(({ loaded }) => loaded);
  expect(counts).toEqual(counts.toSorted((a, b) => a - b));
  expect([...new Set(events.map(({ total }) => total))]).toEqual([BYTES.length]);
});

test('a reply is kept where ranges do not work, or its URL may expire', async ({ open, server }) => {
  server.on('/liar', file(BYTES, { headers, ignores: 'range' }));
  server.on('/signed', file(BYTES, { headers }));
  const page = await equip(open());
  await rest(page, '/signed?signature=1');
  await page.evaluate(() => void (window.finishSigned = finish));
  await rest(page, '/liar');
  await (
    await server.arrival('/liar', 2)
  ).closed;
  const whole = { size: BYTES.length, digest: sha256(BYTES) };
  expect(await page.evaluate(async () => [await finish(), await finishSigned()])).toEqual([whole, whole]);
  expect([server.seen('/liar').length, server.seen('/signed').length]).toEqual([2, 1]);
});

test('a file that changes between ranges fails the stream, after bytes of the old one only', async ({
  open,
  server,
}) => {
  const changed = file(Buffer.from(BYTES).reverse(), { headers: { etag: '"2"' } });
  server.on('/file', file(BYTES, { headers, holdAt: 60 * MIB }), file(BYTES, { headers }), changed);
  const page = await equip(open());
  await rest(page, '/file');
  await server.seen('/file')[0].closed;
  const { error, size, digest } = await page.evaluate(() => finish());
  expect([error, size > 0, digest]).toEqual(['NetworkError', true, sha256(BYTES.subarray(0, size))]);
});

test('a large download arrives whole from a server with ranges', async ({ open, server }) => {
  server.on('/file', file(BYTES, { headers }));
  const page = await equip(open());
  expect(await page.evaluate(() => download('/file'))).toBe(sha256(BYTES));
});
