import { expect, HOLD, RESET, test } from '../support/fixtures.js';

test('http.fetch gives what plain fetch gives', async ({ open, server, otherServer }) => {
  server.on('/ok', { json: [1], headers: { 'x-one': '1' } });
  server.on('/moved', { status: 302, headers: { location: '/ok' } });
  server.on('/missing', { status: 404, body: 'no' });
  server.on('/empty', { status: 204 });
  server.on('/odd', { status: 999, body: 'odd' });
  server.on('/large', { body: 'x'.repeat(300_000) });
  otherServer.on('*', 'hidden');
  const page = await open({ client: `{ baseUrl: '/unused' }` });
  const [plain, ours] = await page.evaluate(async (other) => {
    const describe = async (response) => {
      const copy = response.clone();
      const { status, statusText, ok, url, redirected, type, headers } = copy;
      return [
        response instanceof Response,
        status,
        statusText,
        ok,
        url,
        redirected,
        type,
        headers.get('x-one'),
        (await response.text()).length,
        (await copy.blob()).size,
      ];
    };
    const run = (send) =>
      Promise.all(
        [
          ...['ok#part', '/moved', '/missing', '/empty', '/odd', '/large', 'data:,inline'].map((url) =>
            send(url),
          ),
          send(new URL('/ok', location.href), { method: 'head', signal: null, body: null }),
          send(new Request('/moved', { redirect: 'manual' })),
          send(new Request('/missing', { method: 'POST', body: 'x' }), { method: 'PUT' }),
          send(other, { mode: 'no-cors' }),
        ].map((response) => response.then(describe)),
      );
    return [await run(fetch), await run(http.fetch)];
  }, otherServer.origin);
  expect(ours).toEqual(plain);
  expect(
    server.seen('/missing').filter(({ method, body }) => method === 'PUT' && String(body) === 'x'),
  ).toHaveLength(2);
});

test("it rejects as fetch does: a TypeError for the network, and the signal's reason", async ({
  open,
  server,
}) => {
  server.on('/reset', RESET);
  server.on('/held', HOLD);
  server.on('/body', ({ response }) => void response.writeHead(200).write('some'));
  const page = await open();
  const outcomes = await page.evaluate(async () => {
    const controller = new AbortController();
    const held = http.fetch(new Request('/held', { signal: controller.signal })).catch((reason) => reason);
    const body = (await http.fetch('/body', { signal: controller.signal })).text().catch(() => 'failed');
    controller.abort('mine');
    const error = await http.fetch('/reset', { retry: false }).catch((thrown) => thrown);
    return [
      await held,
      await body,
      error instanceof TypeError,
      error instanceof NetworkError,
      error.cause.name,
    ];
  });
  expect(outcomes).toEqual(['mine', 'failed', true, true, 'TypeError']);
  await server.seen('/body')[0].closed;
});

test('responses that no one reads do not block their host', async ({ open, server }) => {
  server.on('/large', { body: Buffer.alloc(2 ** 24) });
  server.on('/a', 'A');
  const page = await open({ worker: 'serve({ dispatcher: { maxRequestsPerHost: 1 } })' });
  const text = await page.evaluate(async () => {
    window.unread = await http.fetch('/large');
    return http.get('/a').toText();
  });
  expect(text).toBe('A');
  await page.evaluate(async () => {
    window.unread = undefined;
    const collecting = setInterval(() => gc(), 100);
    await http.idle();
    clearInterval(collecting);
  });
  await server.seen('/large')[0].closed;
});

test("it sends what plain fetch sends for loose header values and another frame's bodies", async ({
  open,
  server,
}) => {
  server.on('*', 'ok');
  const page = await open();
  await page.evaluate(async () => {
    const frame = document.documentElement.appendChild(document.createElement('iframe')).contentWindow;
    const inits = [
      { headers: { 'x-a': true } },
      { headers: { 'x-a': ['one', 'two'] } },
      { headers: [['x-a', 'token\n']] },
      { body: new frame.File(['file'], 'a.csv', { type: 'text/csv' }) },
      { body: new frame.Uint8Array([65, 66]).buffer },
      { body: new frame.URLSearchParams('a=1') },
      { body: 7 },
    ];
    for (const init of inits) {
      await fetch('/plain', { method: 'POST', ...init });
      await http.fetch('/ours', { method: 'POST', ...init }).catch(() => {});
    }
  });
  const sent = (path) =>
    server.seen(path).map(({ headers, body }) => [headers['x-a'], headers['content-type'], String(body)]);
  expect(sent('/ours')).toEqual(sent('/plain'));
  expect(sent('/ours')).toHaveLength(7);
});

test("a streamed body can be read into the caller's own buffer", async ({ open, server }) => {
  server.on('/large', { body: Buffer.alloc(300_000, 7) });
  const page = await open();
  const sum = await page.evaluate(async () => {
    const reader = (await http.fetch('/large')).body.getReader({ mode: 'byob' });
    let total = 0;
    for (let read; !(read = await reader.read(new Uint8Array(9000))).done;)
      total += read.value.reduce((a, b) => a + b);
    return total;
  });
  expect(sum).toBe(2_100_000);
});
