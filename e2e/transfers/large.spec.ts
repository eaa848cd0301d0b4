import { expect, test } from '../support/fixtures.js';
import { bytesOf, equip, file, sha256 } from './files.js';

const BYTES = bytesOf('large', 80 * 2 ** 20);
const headers = { etag: '"1"', 'accept-ranges': 'bytes' };

test('a slow reader gets a large reply from one request, though its link expires meanwhile', async ({
  open,
  server,
}) => {
  server.on('/file', file(BYTES, { headers }), { status: 410 });
  const page = await equip(open());
  const read = await page.evaluate(async () => {
    const stream = await http.get('/file?md5=abc&expires=1').toStream();
    const chunks = [];
    const write = async (chunk) => {
      // The reader falls far behind the network.
      if (chunks.push(chunk) <= 3) await new Promise((resolve) => setTimeout(resolve, 500));
    };
    await stream.pipeTo(new WritableStream({ write }));
    return digest(new Blob(chunks));
  });
  expect(read).toBe(sha256(BYTES));
  expect(server.seen('/file').map((request) => request.headers.range)).toEqual([undefined]);
});

test('a large download arrives whole from one request', async ({ open, server }) => {
  server.on('/file', file(BYTES, { headers }), { status: 410 });
  const page = await equip(open());
  expect(await page.evaluate(() => download('/file?md5=abc&expires=1'))).toBe(sha256(BYTES));
  expect(server.seen('/file')).toHaveLength(1);
});
