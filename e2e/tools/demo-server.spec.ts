import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { ROOT } from '../support/bundle.js';
import { expect, test } from './demo-fixtures.js';

const content = (title) => JSON.stringify({ title, text: '', editedAt: 1 });

test('a repeated Idempotency-Key changes nothing, also after a restart', async ({ demo }) => {
  const post = async (title, key) => {
    const headers = { 'idempotency-key': key, connection: 'close' };
    const response = await demo.api('/notes', { method: 'POST', body: content(title), headers });
    return [response.status, (await response.json()).id];
  };
  const created = await post('A', 'first');
  expect(created).toEqual([201, expect.any(String)]);
  await demo.stop();
  await demo.start();
  await demo.setLatency(0);
  expect([await post('A', 'first'), await post('C', 'first')]).toEqual([created, [422, undefined]]);
  expect((await (await demo.api('/notes')).json()).filter(({ editedAt }) => editedAt === 1)).toEqual([
    { id: created[1], title: 'A', text: '', editedAt: 1 },
  ]);
});

test('bad input is refused with its cause', async ({ demo }) => {
  const [put, patch] = ['PUT', 'PATCH'].map((method) => (body) => ({ method, body }));
  for (const [path, init, status, cause] of [
    ['/notes', { headers: { authorization: 'Bearer other' } }, 401, 'sample account'],
    ['/notes/packing', patch('{'), 400, 'JSON'],
    ['/notes/packing', patch('null'), 400, 'The body'],
    ['/notes/packing', patch(content(' ')), 400, 'title'],
    ['/notes/packing', patch(content('x'.repeat(121))), 400, 'title'],
    ['/notes/packing', patch(content('x'.repeat(70_000))), 413, 'over 65536'],
    ['/notes/packing', patch(content('Try it offline')), 422, 'this title'],
    ['/notes/none', patch(content('A')), 404, 'this note'],
    ['/notes/a%2Fb', patch(content('A')), 404, 'route'],
    ['/notes/none/attachment?name=a', put('a'), 404, 'this note'],
    ['/notes/packing/attachment', put('a'), 400, 'name'],
    ['/notes/packing/attachment?name=a', put(new Uint8Array(10 * 2 ** 20 + 1)), 413, 'over 10485760'],
    ['/notes/files/attachment', { headers: { authorization: 'Bearer sample-b' } }, 404, 'this note'],
    ['/conditions', { method: 'PATCH', body: '{"latency":-1}' }, 400, 'latency'],
  ]) {
    const response = await demo.api(path, init);
    expect([response.status, await response.json()], path).toEqual([
      status,
      { error: expect.stringContaining(cause) },
    ]);
  }
  const [misnamed] = await once(get(demo.url, { headers: { host: 'example.test' } }), 'response');
  expect(misnamed.resume().statusCode).toBe(421);
});

test('an attachment is served in ranges, and never as a page', async ({ demo }) => {
  const path = '/notes/packing/attachment';
  await demo.api(`${path}?name=a.html`, {
    method: 'PUT',
    body: '<p>0123456',
    headers: { 'content-type': 'text/html' },
  });
  const { headers } = await demo.api(path);
  expect(Object.fromEntries(headers)).toMatchObject({
    'content-type': 'application/octet-stream',
    'content-disposition': 'attachment',
    'x-content-type-options': 'nosniff',
  });
  const read = async (range, ifRange = headers.get('etag')) => {
    const response = await demo.api(path, { headers: { range, 'if-range': ifRange } });
    return [response.status, response.headers.get('content-range'), response.ok ? await response.text() : ''];
  };
  expect(await read('bytes=3-4')).toEqual([206, 'bytes 3-4/10', '01']);
  expect(await read('bytes=8-99')).toEqual([206, 'bytes 8-9/10', '56']);
  expect(await read('bytes=-3')).toEqual([206, 'bytes 7-9/10', '456']);
  expect(await read('bytes=10-')).toEqual([416, 'bytes */10', '']);
  expect(await read('bytes=4-3')).toEqual([200, null, '<p>0123456']);
  expect(await read('bytes=3-', '"older"')).toEqual([200, null, '<p>0123456']);
});

test('the start script takes PORT, binds to loopback and prints its URL', async () => {
  const start = (PORT) =>
    spawn(process.execPath, ['--import', 'tsx', 'demo/start.ts'], {
      cwd: ROOT,
      env: { ...process.env, PORT, DEMO_DATA: test.info().outputPath('data') },
    });
  const refused = start('http');
  const exit = once(refused, 'exit');
  expect((await refused.stderr.toArray()).join('')).toContain('PORT must be a number');
  expect((await exit)[0]).toBe(1);

  const server = start('0');
  try {
    const [url] = /http:\/\/127\.0\.0\.1:\d+\//.exec(await once(server.stdout, 'data'));
    expect(await (await fetch(url)).text()).toContain('Wayhouse Notes');
  } finally {
    server.kill();
  }
});
