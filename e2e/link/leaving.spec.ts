import { findChromium, QUIET_FLAGS } from '../support/chromium.js';
import { expect, HOLD, killWorker, test } from '../support/fixtures.js';

// Playwright turns the back/forward cache off, and people's browsers have it on.
test.use({
  launchOptions: {
    executablePath: findChromium(),
    args: QUIET_FLAGS,
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
  },
});

test('an idle page enters the back/forward cache, and works on its return', async ({ open, server }) => {
  server.on('*', ({ path }) => path);
  const page = await open();
  await page.evaluate(async () => {
    const report = async ({ persisted }) => {
      const texts = await Promise.all([http.get('/get').toText(), http.post('/post').toText()]);
      await http.post('/returned').json({ persisted, texts }).toText();
    };
    addEventListener('pageshow', (event) => void report(event));
    await http.post('/before').toText();
    await http.outbox.flush();
  });
  await open({ page, url: '/next' });
  await page.evaluate(() => http.get('/next').cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toText());
  await killWorker(page);
  await page.evaluate(() => history.back());
  const { body } = await server.arrival('/returned');
  expect(JSON.parse(String(body))).toEqual({ persisted: true, texts: ['/get', '/post'] });
  expect(server.seen('/post')).toHaveLength(1);
});

for (const [state, host] of [
  ['idle', 'other.test'],
  ['busy', 'other.test'],
  ['stopped', '127.0.0.1'],
]) {
  test(`keepalive requests of a leaving page arrive once (the worker is ${state})`, async ({
    open,
    server,
    page,
  }) => {
    server.on('/held', HOLD);
    server.on('*', 'ok');
    const listen = ([event, path]) =>
      addEventListener(event, () => {
        for (const method of ['POST', 'PUT'])
          window.http?.fetch(`${path}-${method}`, { method, body: 'x', keepalive: true }).catch(() => {});
      });
    await page.addInitScript(listen, ['pagehide', '/early']);
    await open({ page });
    await page.evaluate(listen, ['pagehide', '/late']);
    await page.evaluate(async () => {
      await http.outbox.flush();
      while ((await navigator.locks.query()).held.length > 1);
    });
    if (state === 'stopped') {
      await killWorker(page);
      await page.evaluate((later) => void (Date.now = () => later), Date.now() + 31_000);
    }
    if (state === 'busy') {
      await page.evaluate(() => void http.get('/held').toText().start());
      await server.arrival('/held');
    }
    await page.goto(`http://${host}:${server.port}/elsewhere`);
    const paths = ['/early-POST', '/early-PUT', '/late-POST', '/late-PUT'];
    await expect.poll(() => paths.map((path) => server.seen(path).length)).toEqual([1, 1, 1, 1]);
  });
}
