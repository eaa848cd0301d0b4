import { expect, test } from '../support/fixtures.js';

test('request() sends any method in upper case, at once or through the outbox', async ({ open, server }) => {
  server.on('/dav', { status: 207, body: 'A' });
  const page = await open();
  const replies = await page.evaluate(async () => [
    await http.request('propfind', '/dav', { headers: { depth: '1' } }).toText(),
    await http.request('get', '/dav').toText(),
    (await (await http.request('PROPPATCH', '/dav').body('<x/>').enqueue()).result()).status,
  ]);
  expect(replies).toEqual(['A', 'A', 207]);
  expect(server.requests).toMatchObject([
    { method: 'PROPFIND', headers: { depth: '1' } },
    { method: 'GET' },
    { method: 'PROPPATCH', body: Buffer.from('<x/>') },
  ]);
});

test('request() names what is wrong with a method', async ({ open }) => {
  const page = await open({ ready: false });
  const errors = await page.evaluate(() =>
    Promise.all(
      ['', 'GET /a', '/a', 'TRÄCE', 7, 'trace', 'CONNECT'].map((method) =>
        failure(() => http.request(method, '/a')),
      ),
    ),
  );
  const causes = ['one word', 'one word', 'before the URL', 'one word', 'a string', 'forbids', 'forbids'];
  expect(errors).toMatchObject(
    causes.map((cause) => ({ name: 'TypeError', message: expect.stringContaining(cause) })),
  );
});
