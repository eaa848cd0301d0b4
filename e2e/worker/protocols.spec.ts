// The dispatcher's limits against hosts that speak HTTP/1.1 and HTTP/2.
import { findChromium, QUIET_FLAGS } from '../support/chromium.js';
import { test as base, expect, HOLD } from '../support/fixtures.js';
import { ScriptedServer } from '../support/server.js';
import { CERTIFICATE, TRUST_FLAG } from '../support/tls.js';

const CORS = { 'access-control-allow-origin': '*' };

const test = base.extend({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  tlsServer: async ({}, use) => {
    const servers = [];
    await use(({ http2 }) =>
      servers[servers.push(new ScriptedServer({ ...CERTIFICATE, http2 })) - 1].start(),
    );
    for (const server of servers) await server.stop();
  },
});
test.use({ launchOptions: { executablePath: findChromium(), args: [...QUIET_FLAGS, TRUST_FLAG] } });

const counts = async () => {
  const { queued, running } = await http.dispatcher.state();
  return { queued: queued.length, running: running.length };
};

const burst = ([url, count, options]) =>
  Promise.all(Array.from({ length: count }, (_, n) => http.get(`${url}?${n}`, options).toText()));

async function answer(server, path, from, to) {
  for (let number = from; number <= to; number++)
    (await server.arrival(path, number)).reply({ body: 'A', headers: CORS });
}

/** The start of a large file, of which no more comes. */
const unfinished =
  (headers = { 'content-length': 1e7 }) =>
  ({ response }) =>
    void response.writeHead(200, { ...CORS, ...headers }).write(Buffer.alloc(1e5));

for (const place of ['our own origin', 'another origin']) {
  test(`the very first burst to an HTTP/2 host on ${place} is held only by maxRequests`, async ({
    open,
    tlsServer,
  }) => {
    const host = await tlsServer({ http2: true });
    host.on('/a', HOLD);
    const page = await open(place === 'our own origin' ? { url: host.origin } : {});
    for (const sent of [0, 70]) {
      const results = page.evaluate(burst, [`${host.origin}/a`, 70]);
      await host.arrival('/a', sent + 64);
      expect(await page.evaluate(counts)).toEqual({ queued: 6, running: 64 });
      await answer(host, '/a', sent + 1, sent + 70);
      expect(await results).toEqual(Array(70).fill('A'));
    }
    expect(await page.evaluate(() => http.dispatcher.state())).toMatchObject({
      maxRequests: 64,
      maxRequestsPerHost: 5,
    });
  });
}

test('a limit that the app sets holds on HTTP/2, even if it is five', async ({ open, tlsServer }) => {
  const host = await tlsServer({ http2: true });
  host.on('/a', HOLD);
  const page = await open({ worker: 'serve({ dispatcher: { maxRequestsPerHost: 5 } })' });
  const results = page.evaluate(burst, [`${host.origin}/a`, 20]);
  await host.arrival('/a', 5);
  expect(await page.evaluate(counts)).toEqual({ queued: 15, running: 5 });
  await answer(host, '/a', 1, 20);
  await results;
  expect(host.mostAtOnce).toBe(5);
});

test("a first burst to a hidden HTTP/1.1 host does not time out in the browser's queue, and the next is held to five", async ({
  open,
  tlsServer,
}) => {
  const host = await tlsServer({ http2: false });
  host.keepAlive = true;
  // Six at a time, the last of 48 is answered after 4 s.
  host.on('/slow', () => new Promise((resolve) => setTimeout(resolve, 500, { body: 'A', headers: CORS })));
  host.on('/a', HOLD);
  const page = await open();
  const options = { retry: false, timeouts: { headers: 2500 } };
  expect(await page.evaluate(burst, [`${host.origin}/slow`, 48, options])).toEqual(Array(48).fill('A'));
  const results = page.evaluate(burst, [`${host.origin}/a`, 20]);
  await host.arrival('/a', 5);
  expect(await page.evaluate(counts)).toEqual({ queued: 15, running: 5 });
  await answer(host, '/a', 1, 20);
  await results;
});

test('bodies that an HTTP/2 host sends in turn do not stall while they wait', async ({ open, tlsServer }) => {
  const host = await tlsServer({ http2: true });
  let turn = Promise.resolve();
  host.on('/a', ({ response }) => {
    response.writeHead(200, CORS).write('A');
    // The last of 50 ends after 5 s.
    turn = turn
      .then(() => new Promise((resolve) => setTimeout(resolve, 100)))
      .then(() => void response.end('B'));
  });
  const page = await open();
  const options = { retry: false, timeouts: { stall: 2500 } };
  expect(await page.evaluate(burst, [`${host.origin}/a`, 50, options])).toEqual(Array(50).fill('AB'));
});

test('a request behind six event streams waits for a connection, and only then can time out', async ({
  open,
  server,
}) => {
  server.on('/events', unfinished({ 'content-type': 'text/event-stream' }));
  server.on('/a', HOLD);
  const page = await open();
  const result = await page.evaluate(async () => {
    const streams = await Promise.all(Array.from({ length: 6 }, () => http.fetch('/events')));
    const waiting = failure(http.get('/a', { retry: false, timeouts: { headers: 100 } }).toText());
    const early = await Promise.race([waiting, new Promise((resolve) => setTimeout(resolve, 500, 'waits'))]);
    await streams[0].body.cancel();
    return [early, await waiting, streams.length];
  });
  expect(result).toMatchObject(['waits', { name: 'TimeoutError', phase: 'headers' }, 6]);
});

const TRANSFERS: Record<string, [count: number, running: number, code: string, headers?: object]> = {
  downloads: [8, 4, 'http.get(url).toDownload(url)'],
  'downloads of unknown length': [8, 4, 'http.get(url).toDownload(url)', {}],
  streams: [8, 4, 'http.get(url).toStream().then((body) => new Response(body).blob())'],
  'large replies to fetch': [5, 5, 'http.fetch(url).then((response) => response.blob())'],
  'large blobs': [5, 5, 'http.get(url).toBlob()'],
};

for (const [name, [count, running, code, headers]] of Object.entries(TRANSFERS)) {
  test(`an urgent GET is answered beside ${count} ${name} from its host`, async ({ open, server }) => {
    server.on('/file', unfinished(headers));
    server.on('/urgent', 'A');
    const page = await open({ client: '{ timeouts: { stall: false } }' });
    await page.evaluate(
      `for (let n = 0; n < ${count}; n++) { const url = '/file?' + n; failure(${code}); } 0`,
    );
    await server.arrival('/file', running);
    await expect.poll(() => page.evaluate(counts)).toEqual({ queued: count - running, running });
    expect(await page.evaluate(() => http.get('/urgent').priority('high').toText())).toBe('A');
    expect(server.seen('/file')).toHaveLength(running);
  });
}

for (const [http2, running] of [
  [false, 5],
  [true, 12],
]) {
  test(`${running} of 12 downloads run on a new ${http2 ? 'HTTP/2' : 'HTTP/1.1'} host, and a GET gets through`, async ({
    open,
    tlsServer,
  }) => {
    const host = await tlsServer({ http2 });
    // The first reply shows the protocol, so none is sent before the downloads have taken a new host's slots.
    host.on('/file', (request) => host.arrival('/file', 5).then(() => unfinished()(request)));
    host.on('/urgent', { body: 'A', headers: CORS });
    const page = await open({ client: '{ timeouts: { stall: false } }' });
    await page.evaluate((origin) => {
      for (let n = 0; n < 12; n++) void failure(http.get(`${origin}/file?${n}`).toDownload(`file${n}`));
    }, host.origin);
    await host.arrival('/file', running);
    expect(await page.evaluate((url) => http.get(url).toText(), `${host.origin}/urgent`)).toBe('A');
    expect(host.seen('/file')).toHaveLength(running);
  });
}
