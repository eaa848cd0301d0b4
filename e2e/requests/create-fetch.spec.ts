// Each case runs with the browser's own fetch and with ours, and the two must agree.
import { gzipSync } from 'node:zlib';
import { CUT, expect, HOLD, RESET, test } from '../support/fixtures.js';

const endless = ({ response }) =>
  void response.writeHead(200, { 'content-type': 'text/plain' }).write('x'.repeat(2000));

/** `cases` runs in the page. It is given a fetch, and gives named functions whose outcomes are compared. */
async function expectLikeFetch(page, cases, argument) {
  const [plain, ours] = await page.evaluate(`(async () => {
    const outcomes = async (send) => {
      const found = {};
      for (const [name, run] of Object.entries((${cases})(send, ${JSON.stringify(argument)})))
        found[name] = await run().catch((error) => ({ thrown: error instanceof Error ? [error.constructor.name, error.name] : error }));
      return found;
    };
    return [await outcomes(fetch), await outcomes(createFetch(http))];
  })()`);
  expect(ours).toEqual(plain);
  return ours;
}

test('it sends the same methods, headers, referrers and bodies', async ({ open, server }) => {
  server.on('*', ({ method, url, headers, body }) => {
    const { referer, accept, 'content-type': type, 'x-a': own, cookie } = headers;
    return { json: { method, url, referer, accept, type, own, cookie, body: body.toString('hex') } };
  });
  const page = await open({ url: '/page/here?a=1#part', client: `{ baseUrl: '/unused' }` });
  const sent = await expectLikeFetch(page, (send) => {
    const post = (body, more) => ['/a', { method: 'POST', body, ...more }];
    const argumentLists = {
      relative: () => ['../a?{b}=%zz&&#c'],
      emptyQuery: () => ['/a?'],
      stringable: () => [{ toString: () => '/a' }],
      method: () => ['/a', { method: 'delete' }],
      otherMethod: () => ['/a', { method: 'PROPFIND' }],
      inherited: () => ['/a', Object.create({ method: 'PUT', headers: { 'x-a': '1' } })],
      requestAsOptions: () => ['/a', new Request('/b', { method: 'DELETE', headers: { 'x-a': '1' } })],
      spaces: () => [
        '/a',
        {
          headers: [
            ['x-a', '\t\xa0 a \xa0\r\n'],
            ['X-A', ''],
          ],
        },
      ],
      forbidden: () => ['/a', { headers: { cookie: 'a=1', referer: 'http://a/' } }],
      noCors: () =>
        post('A', { mode: 'no-cors', headers: { 'x-a': '1', 'content-type': 'application/json' } }),
      noReferrer: () => ['/a', { referrer: '' }],
      ownReferrer: () => ['/a', { referrer: 'there' }],
      client: () => ['/a', { referrer: 'about:client' }],
      policy: () => [new Request('/a', { referrerPolicy: 'origin' })],
      empty: () => post(''),
      text: () => post('é\ud800'),
      view: () => post(new DataView(new Uint8Array([1, 2, 3]).buffer, 1, 1)),
      blob: () => post(new Blob(['A'], { type: 'a/b' })),
      form: () => post(new URLSearchParams('a=b c')),
      object: () => post({}),
      request: () => [new Request(...post('A')), { headers: { 'x-a': '1' } }],
      replaced: () => [new Request(...post('A')), { body: new Blob(['B']) }],
    };
    const cases = Object.entries(argumentLists).map(([name, list]) => [
      name,
      async () => (await send(...list())).json(),
    ]);
    return {
      ...Object.fromEntries(cases),
      changedLater: async () => {
        const bytes = new Uint8Array([1]);
        const sending = send(...post(bytes));
        bytes[0] = 2;
        return (await sending).json();
      },
    };
  });
  expect(sent.relative.referer).toBe(`${server.origin}/page/here?a=1`);

  await page.evaluate(() =>
    document.head.insertAdjacentHTML('beforeend', '<meta name="referrer" content="no-referrer">'),
  );
  const hidden = await expectLikeFetch(page, (send) => ({ meta: async () => (await send('/a')).json() }));
  expect(hidden.meta).not.toHaveProperty('referer');
});

test('it refuses the same arguments, and fails in the same way at the same step', async ({
  open,
  server,
  otherServer,
}) => {
  server.on('/a', 'A');
  server.on('/reset', RESET);
  server.on('/cut', CUT);
  server.on('/busy', { status: 503 });
  server.on('/loop', { status: 302, headers: { location: '/loop' } });
  server.on('/gzip', { headers: { 'content-encoding': 'gzip' }, body: gzipSync('A').fill(255, 10) });
  otherServer.on('*', 'No CORS');
  const page = await open();
  const outcomes = await expectLikeFetch(
    page,
    (send, other) => {
      const step =
        (...list) =>
        async () => {
          const response = await send(...list);
          return [response.status, await response.text().catch((error) => error.name)];
        };
      const used = new Request('/a', { method: 'POST', body: 'A' });
      return {
        ...Object.fromEntries(
          ['/reset', '/cut', '/busy', '/loop', '/gzip', other].map((url) => [url, step(url)]),
        ),
        ...Object.fromEntries(
          ['http://', 'http://a:b@127.0.0.1/', 'about:blank', 'data:,A'].map((url) => [url, step(url)]),
        ),
        method: step('/a', { method: 'TRACE' }),
        getBody: step('/a', { body: 'A' }),
        header: step('/a', { headers: { 'x-a': 'a\nb' } }),
        control: step('data:,', { headers: { 'x-a': 'a\x01b' } }),
        navigate: step('/a', { mode: 'navigate' }),
        sameOrigin: step(other, { mode: 'same-origin' }),
        policy: step('/a', { referrerPolicy: 'sometimes' }),
        priority: step('/a', { priority: 'urgent' }),
        duplex: step('/a', { method: 'POST', body: new ReadableStream() }),
        integrity: step('/a', { integrity: 'sha256-AAAA' }),
        redirect: step('/loop', { redirect: 'error' }),
        onlyCachedCors: step('/a', { cache: 'only-if-cached' }),
        onlyCached: step('/never', { cache: 'only-if-cached', mode: 'same-origin' }),
        firstUse: step(used),
        secondUse: step(used),
      };
    },
    otherServer.origin,
  );
  expect(outcomes['/gzip']).toEqual([200, 'TypeError']);
  expect([server.seen('/busy').length, server.seen('/cut').length]).toEqual([2, 2]);
  const cause = await page.evaluate(() => createFetch(http)('/reset').catch((error) => error.cause.name));
  expect(cause).toBe('NetworkError');
});

test("an abort gives the signal's reason at every step, and hangs up", async ({ open, server }) => {
  server.on('/a', 'A');
  server.on('/held', HOLD);
  server.on('/endless', endless);
  const page = await open();
  await page.evaluate(() => {
    window.aborting = (send, url, read) => async () => {
      const controller = new AbortController();
      const response = await send(url, { signal: controller.signal });
      return read(response, () => controller.abort('mine'));
    };
    window.during = (name) => (response, abort) => (setTimeout(() => abort(), 10), response[name]());
  });
  const outcomes = await expectLikeFetch(page, (send) => ({
    before: () => send('/unsent', { signal: AbortSignal.abort('mine') }),
    ofRequest: () => send(new Request('/unsent', { signal: AbortSignal.abort('mine') })),
    removed: async () =>
      (await send(new Request('/a', { signal: AbortSignal.abort() }), { signal: null })).text(),
    badFirst: () => send('/a', { method: 'TRACE', signal: AbortSignal.abort() }),
    waiting: () => send('/held', { signal: AbortSignal.timeout(50) }),
    reader: aborting(send, '/endless', (response, abort) => (abort(), response.body.getReader().read())),
  }));
  expect(outcomes.reader).toEqual({ thrown: 'mine' });

  // The standard asks for the reason here too, where browsers have long given a bare AbortError.
  const reasons = await page.evaluate(async () => {
    const found = [
      await failure(aborting(createFetch(http), '/a', (response, abort) => (abort(), response.text()))),
    ];
    for (const send of [createFetch(http), http.fetch]) {
      for (const name of ['json', 'text', 'blob', 'arrayBuffer'])
        found.push(await failure(aborting(send, '/endless', during(name))));
      found.push(
        await failure(
          aborting(send, '/endless', (response, abort) => during('text')(response.clone(), abort)),
        ),
      );
    }
    return found;
  });
  expect(reasons).toEqual(Array(11).fill({ thrown: 'mine' }));
  await Promise.all(server.requests.map(({ closed }) => closed));
  expect(server.seen('/unsent')).toEqual([]);
});

test('an endless no-cors reply is hung up on', async ({ open, otherServer }) => {
  otherServer.on('/endless', endless);
  const page = await open();
  await page.evaluate(async (url) => {
    const controller = new AbortController();
    await http.fetch(url, { mode: 'no-cors', signal: controller.signal });
    controller.abort();
  }, `${otherServer.origin}/endless`);
  await otherServer.requests[0].closed;
});

test('text that trickles streams when there is nothing to fall back on, and is stored at its end', async ({
  open,
  server,
}) => {
  server.on('*', endless);
  const page = await open({ client: `{ cache: { mode: CacheMode.NETWORK_FIRST } }` });
  await page.evaluate(async () => {
    window.readers = [];
    for (const response of [await http.fetch('/a', { cache: 'no-cache' }), await createFetch(http)('/b')]) {
      readers.push(response.body.getReader());
      await readers.at(-1).read();
    }
  });
  for (const { response } of server.requests) response.end();
  await page.evaluate(() =>
    Promise.all(
      readers.map(async (reader) => {
        while (!(await reader.read()).done);
      }),
    ),
  );
  server.on('*', CUT);
  expect(await page.evaluate(async () => (await (await createFetch(http)('/b')).text()).length)).toBe(2000);
});

test('equal reads that share a request each get a body of their own', async ({ open, server }) => {
  server.on('/a', 'A');
  const page = await open({ client: `{ cache: { mode: CacheMode.NETWORK_FIRST } }` });
  const texts = await page.evaluate(() => {
    const read = async () => (await createFetch(http)('/a', { signal: new AbortController().signal })).text();
    return Promise.all([read(), read()]);
  });
  expect(texts).toEqual(['A', 'A']);
});

test("it can take the global fetch's place", async ({ open, server }) => {
  server.on('/a', 'A');
  const page = await open();
  const texts = await page.evaluate(async () => {
    const found = [];
    for (window.fetch of [http.fetch, createFetch(http)])
      for (const url of ['data:,A', URL.createObjectURL(new Blob(['A'])), '/a'])
        found.push(await (await fetch(url)).text());
    return found;
  });
  expect(texts).toEqual(Array(6).fill('A'));
});

test("the app's own retries and time limits apply, wherever it set them", async ({ open, server }) => {
  server.on('/flaky', { status: 503 }, 'A');
  server.on('/held', HOLD);
  const page = await open({ worker: 'serve({ retry: { delay: 1 } })' });
  expect(await page.evaluate(async () => (await createFetch(http)('/flaky')).text())).toBe('A');
  const error = await page.evaluate(() =>
    failure(createFetch(http.extend({ timeouts: { headers: 50 } }))('/held')),
  );
  expect(error).toMatchObject({ name: 'TimeoutError', message: expect.stringContaining('timeouts.headers') });
});

test('a reply that takes 12 s comes under a longer limit, unless a stored one can stand in', async ({
  open,
  server,
}) => {
  test.slow();
  const late = ({ reply }) => void setTimeout(() => reply('late'), 12_000);
  server.on('/late', late);
  server.on(
    '/stalls',
    ({ response }) => void response.write('la', () => setTimeout(() => response.end('te'), 12_000)),
  );
  server.on('/stored', 'stored', HOLD);
  const page = await open({ worker: 'serve({ dispatcher: { maxRequestsPerHost: 6 } })' });
  const texts = await page.evaluate(async () => {
    const networkFirst = createFetch(http.extend({ cache: { mode: CacheMode.NETWORK_FIRST } }));
    const text = async (response) => (await response).text();
    await text(networkFirst('/stored'));
    return Promise.all([
      http.post('/late').toText().timeout(60_000),
      http.get('/late', { timeouts: { total: 60_000 } }).toText(),
      http.get('/stalls').toText().timeout(60_000),
      text(networkFirst('/late')),
      text(networkFirst('/stored')),
    ]);
  });
  expect(texts).toEqual(['late', 'late', 'late', 'late', 'stored']);
  expect(server.seen('/late')).toHaveLength(3);
});

test('a bad client or option is named', async ({ open }) => {
  const page = await open({ ready: false });
  const errors = await page.evaluate(() =>
    Promise.all(
      [[], [{}], [http, { enqueue: 'yes' }], [http, { graphQL: true }]].map((list) =>
        failure(() => createFetch(...list)),
      ),
    ),
  );
  const causes = ['needs a client', 'needs a client', 'enqueue must be', 'graphQL is not a known option'];
  expect(errors).toMatchObject(causes.map((cause) => ({ message: expect.stringContaining(cause) })));
});

test('a keepalive request made as the page leaves arrives, also with `graphql`', async ({ open, server }) => {
  server.on('*', 'ok');
  const page = await open();
  await page.evaluate(() => {
    const [plain, inspecting] = [createFetch(http), createFetch(http, { graphql: true })];
    const init = (body) => ({ method: 'POST', body, keepalive: true });
    addEventListener('pagehide', () => {
      void plain('/text', init('A'));
      void plain('/blob', init(new Blob(['A'])));
      void plain(new Request('/request', init('A')));
      void inspecting('/graphql', init(JSON.stringify({ query: 'mutation { leave }' })));
    });
  });
  await page.goto(`http://other.test:${server.port}/elsewhere`);
  const paths = ['/text', '/blob', '/request', '/graphql'];
  await expect.poll(() => paths.filter((path) => server.seen(path).length !== 1)).toEqual([]);
});
