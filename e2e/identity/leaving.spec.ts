// Each way in which a person's call could go back on the network, or keep streaming, after they have left.
import { expect, HOLD, killWorker, test } from '../support/fixtures.js';
import { cookieOf, signIn, signOut } from './people.js';

const ENDED = { name: 'AbortError', message: expect.stringContaining('no longer signed in') };
const BUSY = { status: 503, headers: { 'retry-after': 50 } };

const WAITS = {
  "the worker's retry": `http.put('/a').toText()`,
  retry: `http.put('/a').toText().retry(3, 50_000)`,
  repeat: `http.put('/a').toResponse().repeat(3, 50_000)`,
  delay: `http.put('/a', { retry: false }).toResponse().delay(50_000)`,
  'a retry of a call of your own': `createCall(() => http.post('/a').toText()).retry(3, 50_000)`,
  "a download's retry": `http.get('/a').toDownload('a')`,
};

for (const serviceWorkers of ['allow', 'block'] as const) {
  test.describe(serviceWorkers === 'allow' ? 'in the service worker' : 'with an engine for each tab', () => {
    test.use({ serviceWorkers });

    test('every wait ends when another tab signs the next person in, and nothing is sent again', async ({
      open,
      server,
    }) => {
      server.on('/a', BUSY);
      const [page, other] = [await open(), await open()];
      await signIn(page, 'ann');
      const calls = [...Object.values(WAITS), `http.put('/a').toText().startDelay(50_000)`];
      const ends = page.evaluate(`Promise.all([${calls.join()}].map(failure))`);
      const sent = Object.keys(WAITS).length;
      await server.arrival('/a', sent);
      await signIn(other, 'bob');
      expect(await ends).toMatchObject(calls.map(() => ENDED));
      expect(server.requests.map(cookieOf)).toEqual(Array(sent).fill('ann'));
    });

    test('streams, downloads, uploads and the queue end at a sign-out', async ({ open, server }) => {
      server.on('/open', ({ response }) => void response.write('line\n'.repeat(1000)));
      server.on('/held', HOLD);
      const [page, other] = [
        await open({ worker: 'serve({ dispatcher: { maxRequests: 20 } })' }),
        await open(),
      ];
      await signIn(page, 'ann');
      const ends = page.evaluate(() =>
        Promise.all(
          [
            http.fetch('/open').then((response) => response.text()),
            http.get('/open').toDownload('file'),
            http.get('/open').toDownload(new WritableStream()),
            http
              .post('/held')
              .body('x')
              .onUploadProgress(() => {})
              .toText(),
          ].map(failure),
        ),
      );
      await Promise.all([server.arrival('/open', 3), server.arrival('/held')]);
      await page.evaluate(async () => {
        await http.dispatcher.configure({ maxRequests: 1 });
        window.queued = failure(http.put('/queued').toText());
        while ((await http.dispatcher.state()).queued.length === 0);
      });
      await signOut(other);
      expect([...(await ends), await page.evaluate(() => queued)].map(({ name }) => name)).toEqual(
        Array(5).fill('AbortError'),
      );
      await Promise.all(server.requests.map(({ closed }) => closed));
      expect(server.seen('/queued')).toEqual([]);
    });
  });
}

test('the worker refuses a late retry even if the page has heard nothing, and whatever its clock says', async ({
  open,
  server,
  page,
}) => {
  server.on('/a', { status: 503 }, 'sent again');
  await page.addInitScript(() =>
    Object.defineProperty(BroadcastChannel.prototype, 'onmessage', { set() {} }),
  );
  await page.clock.setFixedTime('2099-01-01');
  const other = await open();
  await open({ page });
  await signIn(other, 'ann');
  const end = page.evaluate(() =>
    failure(
      http
        .put('/a')
        .toText()
        .retry(1, 0, () => new Promise((resolve) => (window.goOn = resolve))),
    ),
  );
  await expect.poll(() => page.evaluate(() => 'goOn' in window)).toBe(true);
  await signIn(other, 'bob');
  await killWorker(other);
  await page.evaluate(() => goOn(true));
  expect(await end).toMatchObject({ name: expect.stringMatching(/^(Abort|WorkerLost)Error$/) });
  expect(server.requests).toHaveLength(1);
});

test('what has already reached the page is not handed out', async ({ open, server }) => {
  server.on('/whole', 'one\ntwo\n');
  server.on('/open', ({ response }) => void response.write('one\ntwo\n'));
  const page = await open();
  await signIn(page, 'ann');
  const ends = await page.evaluate(async () => {
    const loops = ['/whole', '/open'].map((url) => http.get(url).toLines());
    const streams = await Promise.all(['/whole', '/open'].map((url) => http.get(url).toStream()));
    await Promise.all(loops.map((lines) => lines.next()));
    await http.identity.clear();
    return Promise.all(
      [...loops.map((lines) => lines.next()), ...streams.map((body) => body.getReader().read())].map(failure),
    );
  });
  expect(ends).toMatchObject([ENDED, ENDED, ENDED, ENDED]);
});

test('a refresh in the background and the authenticator are cut off', async ({ open, server }) => {
  server.on(
    '/stale',
    { body: 'A', headers: { 'cache-control': 'max-age=0, stale-while-revalidate=600' } },
    HOLD,
  );
  server.on('/expired', { status: 401 });
  server.on('/refresh', HOLD);
  const page = await open({
    worker: `serve({ authenticator: ({ signal }) => fetch('/refresh', { signal }).then(() => ({})) })`,
  });
  await signIn(page, 'ann');
  const end = page.evaluate(async () => {
    for (let reads = 0; reads < 2; reads++) await http.get('/stale').cache(CacheMode.FOLLOW_HEADERS).toText();
    return failure(http.get('/expired').toText());
  });
  const held = await Promise.all([server.arrival('/stale', 2), server.arrival('/refresh')]);
  await signOut(page);
  await Promise.all(held.map(({ closed }) => closed));
  expect(await end).toMatchObject(ENDED);
  expect(server.requests).toHaveLength(4);
});

test("a route handler's request ends, unless it is for the app's own code", async ({ open, server }) => {
  server.on('*', HOLD);
  const page = await open({
    worker: `const handle = serve().routeHandler();
      addEventListener('fetch', (event) => /held/.test(event.request.url) && event.respondWith(handle({ event, request: event.request })));`,
  });
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  await signIn(page, 'ann');
  const data = page.evaluate(() => failure(fetch('/held-data')));
  const code = page.evaluate(`import('/held-code.js').then(({ value }) => value)`);
  const [, script] = await Promise.all([server.arrival('/held-data'), server.arrival('/held-code.js')]);
  await signOut(page);
  script.reply({ body: 'export const value = 7', headers: { 'content-type': 'text/javascript' } });
  expect([await data, await code]).toMatchObject([{ name: 'TypeError' }, 7]);
});

test('a first sign-in and new data end nothing, also across a lost worker, and the sign-out after them does', async ({
  open,
  server,
}) => {
  server.on('/a', HOLD, HOLD, ({ headers }) => `as ${headers.authorization}`);
  server.on('/poll', ({ headers }) => `as ${headers.authorization}`);
  const page = await open();
  const first = page.evaluate(() => http.get('/a').toText());
  const poll = page.evaluate(() =>
    failure(
      http
        .get('/poll')
        .toText()
        .onEach((text) => (window.polled = text))
        .repeat(Infinity, 20),
    ),
  );
  await server.arrival('/a');
  await signIn(page, 'ann');
  const second = page.evaluate(() => http.get('/a').toText());
  await server.arrival('/a', 2);
  await page.evaluate(() => http.identity.set('ann', { token: 'new' }));
  await killWorker(page);
  expect([await first, await second]).toEqual(['as undefined', 'as ann']);
  await page.evaluate(() => (window.polled = undefined));
  await page.waitForFunction(() => window.polled === 'as ann');
  await signOut(page);
  expect(await poll).toMatchObject(ENDED);
});

test('the requests that sign in and out carry cookies, in either order, and may change the identity themselves', async ({
  open,
  server,
}) => {
  server.on('*', cookieOf);
  const page = await open();
  const texts = await page.evaluate(async () => {
    document.cookie = 'who=ann';
    const texts = [];
    for (let round = 0; round < 5; round++) {
      texts.push(
        await http
          .post('/login')
          .toText()
          .onEach((id) => http.identity.set(id)),
      );
      const clearing = http.identity.clear();
      if (round % 2) await clearing;
      texts.push(await http.post('/logout').toText().retry());
    }
    await http.identity.set('ann');
    return [
      ...texts,
      await http
        .post('/logout')
        .toText()
        .onEach(() => http.identity.clear()),
    ];
  });
  expect(texts).toEqual(Array(11).fill('ann'));
});

test('clear() with no one signed in changes nothing', async ({ open, server }) => {
  server.on('/stored', 'A');
  server.on('/held', HOLD);
  const page = await open({ client: '{ cache: { mode: CacheMode.CACHE_FIRST } }' });
  await page.evaluate(async () => {
    window.heard = [];
    http.identity.subscribe((id) => heard.push(id));
    await http.get('/stored').toText();
  });
  const held = page.evaluate(() => http.get('/held').toText());
  const request = await server.arrival('/held');
  await page.evaluate(() => http.identity.clear().then(() => http.identity.clear({ discardWrites: true })));
  request.reply('B');
  expect(await held).toBe('B');
  expect(await page.evaluate(async () => (await http.cache.entries()).length)).toBe(2);
  await signIn(page, 'ann');
  await expect.poll(() => page.evaluate(() => heard)).toEqual(['ann']);
});

test('a write that is still being built at a sign-out is queued for the person who made it', async ({
  open,
  server,
}) => {
  server.on('/w', ({ headers }) => headers.authorization);
  const page = await open();
  await signIn(page, 'ann');
  await page.evaluate(() =>
    http
      .post('/w', { prepare: () => http.identity.clear() })
      .enqueue()
      .then(() => {}),
  );
  await signIn(page, 'bob');
  await page.evaluate(() => http.outbox.flush());
  await signIn(page, 'ann');
  expect((await server.arrival('/w')).headers.authorization).toBe('ann');
});
