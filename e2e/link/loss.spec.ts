import { expect, HOLD, killWorker, test } from '../support/fixtures.js';

test('a call after the worker was stopped succeeds with the same options, and no reload', async ({
  open,
  server,
}) => {
  server.on('/api/a', 'A', 'B', 'C');
  const page = await open({ client: `{ baseUrl: '/api', headers: { 'x-app': '1' } }` });
  expect(await page.evaluate(() => http.get('/a').toText())).toBe('A');
  await killWorker(page);
  expect(await page.evaluate(() => http.get('/a').toText())).toBe('B');
  await killWorker(page);
  expect(await page.evaluate(() => http.post('/a').toText())).toBe('C');
  expect(server.requests.map(({ headers }) => headers['x-app'])).toEqual(['1', '1', '1']);
  expect(await page.evaluate(() => http.ready())).toEqual({ transport: 'service-worker' });
});

for (const locks of [true, false]) {
  test(`a kill resends a GET, and rejects a POST that reached the server once (locks: ${locks})`, async ({
    open,
    server,
  }) => {
    server.on('/get', HOLD, 'recovered');
    server.on('/post', HOLD);
    const page = await open();
    await page.evaluate(async (keepLocks) => {
      window.realLocks = navigator.locks;
      while ((await realLocks.query()).held.length > 1);
      if (!keepLocks) Object.defineProperty(navigator, 'locks', { value: undefined, configurable: true });
      window.calls = Promise.all([
        http.get('/get').toText(),
        failure(http.post('/post?token=s3cret').json({}).toText()),
      ]);
    }, locks);
    await Promise.all([server.arrival('/get'), server.arrival('/post')]);
    await page.evaluate(() => delete navigator.locks);
    await killWorker(page);
    const [got, posted] = await page.evaluate(() => calls);
    expect(got).toBe('recovered');
    expect(posted).toMatchObject({
      name: 'WorkerLostError',
      method: 'POST',
      url: `${server.origin}/post?token=s3cret`,
    });
    expect(posted.message).toContain('may have acted');
    expect(posted.message).not.toContain('s3cret');
    expect(server.seen('/post')).toHaveLength(1);
  });
}

test('a POST that a cache mode declares a read is resent after a kill', async ({ open, server }) => {
  server.on('/search', HOLD, 'found');
  const page = await open();
  const result = page.evaluate(() =>
    http.post('/search').json({ q: 1 }).cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toText(),
  );
  await server.arrival('/search');
  await killWorker(page);
  expect(await result).toBe('found');
});

test('a call that loses one worker after another gives up', async ({ open, server }) => {
  server.on('/deadly', HOLD);
  const page = await open();
  const result = page.evaluate(() => failure(http.get('/deadly').toText()));
  for (let attempt = 1; attempt <= 10; attempt++) {
    await server.arrival('/deadly', attempt);
    await killWorker(page);
  }
  expect(await result).toMatchObject({ name: 'WorkerLostError' });
  expect(server.requests).toHaveLength(10);
});

test('everything works after a hard reload, when there is no controller', async ({ open, server }) => {
  server.on('/a', 'A');
  const page = await open();
  const session = await page.context().newCDPSession(page);
  await Promise.all([page.waitForEvent('load'), session.send('Page.reload', { ignoreCache: true })]);
  const result = await page.evaluate(async () => {
    const http = createClient();
    await http.get('/a').cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toText();
    const cached = await http.get('/a').cache(CacheMode.ONLY_CACHE).toText();
    return { cached, controller: navigator.serviceWorker.controller, ...(await http.ready()) };
  });
  expect(result).toEqual({ cached: 'A', controller: null, transport: 'service-worker' });
});

test('calls work when a frozen page resumes after the worker has stopped', async ({ open, server }) => {
  server.on('/a', HOLD, 'A');
  const [page, other] = [await open(), await open()];
  await page.evaluate(() => void (window.pending = http.get('/a').toText().then()));
  await server.arrival('/a');
  const session = await page.context().newCDPSession(page);
  await session.send('Page.setWebLifecycleState', { state: 'frozen' });
  await killWorker(other);
  await session.send('Page.setWebLifecycleState', { state: 'active' });
  expect(await page.evaluate(() => Promise.all([pending, http.post('/a').toText()]))).toEqual(['A', 'A']);
});

test('a timer that comes late is not taken for a dead worker', async ({ open, server, page }) => {
  server.on('/slow', HOLD);
  await page.clock.install();
  await open({ page, client: '{ timeouts: { headers: false } }' });
  const result = page.evaluate(() => http.post('/slow').toText());
  const request = await server.arrival('/slow');
  await page.clock.fastForward('30:00');
  await page.clock.runFor('02:00');
  request.reply('A');
  expect(await result).toBe('A');
});

for (const serviceWorkers of ['allow', 'block']) {
  test.describe(`service workers: ${serviceWorkers}`, () => {
    test.use({ serviceWorkers });

    test("an app's fake timers end no call, though the worker is too busy to answer", async ({
      open,
      server,
      page,
    }) => {
      server.on('/write', 'A');
      server.on('/busy', '');
      await page.clock.install();
      const worker = `serve({ interceptors: [async (chain) => {
        await fetch('/busy');
        for (const end = Date.now() + 1500; Date.now() < end; );
        return chain.proceed(chain.request);
      }] })`;
      await open({ page, worker });
      const result = page.evaluate(() => http.post('/write').toText());
      await server.arrival('/busy');
      await page.clock.runFor('00:35');
      expect(await result).toBe('A');
    });
  });
}

test('a tab that closes frees its slots for the others', async ({ open, server }) => {
  server.on('/held', HOLD);
  server.on('/mine', 'A');
  const [leaving, staying] = [await open({ client: '{ timeouts: { headers: false } }' }), await open()];
  await leaving.evaluate(() => Array.from({ length: 20 }, () => http.get('/held').toText().start()).length);
  await server.arrival('/held', 5);
  const result = staying.evaluate(() => http.get('/mine').toText());
  await leaving.close();
  expect(await result).toBe('A');
  expect(server.seen('/held')).toHaveLength(5);
  await Promise.all(server.seen('/held').map(({ closed }) => closed));
});

test('a tab that goes without a word frees its slots by its lock', async ({ open, server, page }) => {
  server.on('/held', HOLD);
  // The worker is kept from noticing by the list of clients.
  const staying = await open({ worker: 'clients.get = async () => ({}); serve()' });
  await page.addInitScript(() => addEventListener('pagehide', (event) => event.stopImmediatePropagation()));
  await open({ page, client: '{ timeouts: { headers: false } }' });
  await page.evaluate(() => void http.get('/held').toText().start());
  const request = await server.arrival('/held');
  const isAwaited = async () =>
    (await navigator.locks.query()).pending.some(({ name }) => name.includes(':page:'));
  await expect.poll(() => staying.evaluate(isAwaited)).toBe(true);
  await page.close();
  await request.closed;
  expect(await staying.evaluate(() => http.dispatcher.state())).toMatchObject({ running: [] });
});

test('a keepalive request made as the page leaves still arrives', async ({ open, server, page }) => {
  server.on('/bye', 'ok');
  await open({ page });
  await page.evaluate(() =>
    addEventListener('pagehide', () => http.fetch('/bye', { method: 'POST', body: 'x', keepalive: true })),
  );
  await page.goto(`${server.origin}/elsewhere`);
  expect(String((await server.arrival('/bye')).body)).toBe('x');
});

test('an idle page holds no lock and waits for none', async ({ open, server }) => {
  server.on('/a', 'A');
  const page = await open();
  await page.evaluate(() => http.post('/a').toText());
  const kinds = async () => {
    const { held, pending } = await navigator.locks.query();
    return [...held, ...pending].map(({ name }) => name.split(':')[1]);
  };
  await expect.poll(() => page.evaluate(kinds)).toEqual(['worker']);
});

test("calls work after the site's data was cleared, which leaves the old worker running", async ({
  open,
  server,
}) => {
  server.on('/sign-out', { headers: { 'clear-site-data': '"storage"' } });
  server.on('/a', 'A');
  const page = await open();
  const result = await page.evaluate(async () => {
    const { active } = await navigator.serviceWorker.ready;
    await http.outbox.flush();
    await fetch('/sign-out');
    while (active.state !== 'redundant') await new Promise((resolve) => (active.onstatechange = resolve));
    // The last lease has to end first, half a second after the worker's last work.
    await new Promise((resolve) => setTimeout(resolve, 700));
    return Promise.all([http.post('/a').toText(), http.ready()]);
  });
  expect(result).toEqual(['A', { transport: 'service-worker' }]);
  expect(server.requests.filter(({ path }) => path === '/a')).toHaveLength(1);
});
