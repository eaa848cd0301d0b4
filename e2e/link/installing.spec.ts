// A first visit, beside a worker whose install is a long precache.
import { expect, HOLD, test } from '../support/fixtures.js';

const worker = `serve();
  addEventListener('install', (event) => event.waitUntil(caches.open('shell').then((cache) => cache.add('/precache'))))`;
const state = async () => {
  const registration = await navigator.serviceWorker.getRegistration();
  return (registration?.active ?? registration?.installing)?.state ?? 'none';
};

for (const [who, client] of [
  ['the client', '{}'],
  ['the app', `{ worker: navigator.serviceWorker.register('/sw.js') }`],
]) {
  test(`a worker that ${who} registers takes calls while it installs, in every tab`, async ({
    open,
    server,
  }) => {
    server.on('*', ({ path }) => path);
    server.on('/precache', HOLD);
    const pages = [await open({ worker, client, ready: false })];
    const precache = await server.arrival('/precache');
    pages.push(await open({ client, ready: false }));
    for (const page of pages) {
      const results = await page.evaluate(async () => [
        await http.get('/read').cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toText(),
        await http.post('/write').toText(),
        await (await (await http.post('/queued').enqueue()).result()).text(),
        await http.ready(),
      ]);
      expect(results).toEqual(['/read', '/write', '/queued', { transport: 'service-worker' }]);
      expect(await page.evaluate(state)).toBe('installing');
    }
    precache.reply('');
    await expect.poll(() => pages[0].evaluate(state)).toBe('activated');
    expect(await pages[0].evaluate(() => http.get('/read').cache(CacheMode.ONLY_CACHE).toText())).toBe(
      '/read',
    );
  });

  test(`when the install of a worker that ${who} registers fails, no call is lost or doubled`, async ({
    open,
    server,
  }) => {
    server.on('/precache', HOLD, { status: 404 });
    server.on('/read', HOLD, 'read');
    server.on('/write', HOLD, 'later');
    server.on('/queued', HOLD, 'queued');
    const page = await open({ worker, client, ready: false });
    const results = page.evaluate(async () => {
      const ticket = await http.post('/queued').enqueue();
      const queued = ticket.result().then((reply) => reply.text());
      return Promise.all([http.get('/read').toText(), http.post('/write').toText(), queued]);
    });
    const [precache, write] = await Promise.all(
      ['/precache', '/write', '/read', '/queued'].map((path) => server.arrival(path)),
    );
    precache.reply({ status: 404 });
    await precache.closed;
    expect(
      await page.evaluate(() =>
        http
          .get('/precache')
          .toResponse()
          .then(() => 'answered'),
      ),
    ).toBe('answered');
    expect(await page.evaluate(state), 'the POST holds the install open').toBe('installing');
    write.reply('written');
    await expect.poll(() => page.evaluate(() => http.ready())).toEqual({ transport: 'worker' });
    // The browser stops the failed worker at once, unless a debugger is attached as it is here.
    const session = await page.context().newCDPSession(page);
    await session.send('ServiceWorker.enable');
    await session.send('ServiceWorker.stopAllWorkers');
    expect(await results).toEqual(['read', 'written', 'queued']);
    expect(server.seen('/write')).toHaveLength(1);
    expect(await page.evaluate(() => http.post('/write').toText())).toBe('later');
  });
}

test('requests do not wait behind the precache, and can be aborted', async ({
  open,
  server,
  otherServer,
}) => {
  const files = Array.from({ length: 8 }, (_, index) => `${otherServer.origin}/${index}`);
  otherServer.on('*', HOLD);
  server.on('*', ({ body }) => String(body));
  server.on('/held', HOLD);
  const page = await open({
    worker: worker.replace("add('/precache')", `addAll(${JSON.stringify(files)})`),
    ready: false,
  });
  await otherServer.arrival('/2');
  await page.evaluate(() => void (window.held = http.get('/held').toText().start()));
  const { closed } = await server.arrival('/held');
  expect(await page.evaluate(() => http.post('/write').body('A').toText())).toBe('A');
  await page.evaluate(() => held.cancel());
  await closed;
  expect(await page.evaluate(state)).toBe('installing');
});
