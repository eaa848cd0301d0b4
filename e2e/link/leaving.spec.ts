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

/** Leaves the page for another of the same app, does `meanwhile` there, and comes back out of the cache. */
async function leaveAndReturn({ open, server }, page, meanwhile) {
  await page.evaluate(async () => {
    addEventListener('pageshow', ({ persisted }) => void fetch(`/returned?persisted=${persisted}`));
    await http.outbox.flush();
    await http.idle();
  });
  await open({ page, url: '/next' });
  await page.evaluate(meanwhile);
  await page.evaluate(() => http.idle());
  await page.evaluate(() => history.back());
  await expect
    .poll(() => server.seen('/returned').map(({ url }) => url))
    .toEqual(['/returned?persisted=true']);
}

/** Playwright cannot look into a restored page, so the page tells the server what its listeners are given. */
const TELL = `window.tell = (what, value) => void fetch('/told/' + what, { method: 'POST', body: JSON.stringify(value ?? null) })`;
const told = (server, what) => server.seen(`/told/${what}`).map(({ body }) => JSON.parse(String(body)));

test('a page stays in the back/forward cache through every broadcast, and catches up', async ({
  open,
  server,
}) => {
  server.on('*', '');
  server.on('/list', 'A');
  server.on('/write', { status: 503 });
  const page = await open({ worker: 'serve({ outbox: { delay: 60_000 } })' });
  await page.evaluate(TELL);
  await page.evaluate(async () => {
    await http.identity.set('ann');
    http.onEvent(() => {}, { allTabs: true });
    http.identity.subscribe((id) => tell('identity', id));
    http.outbox.subscribe((writes) =>
      tell(
        'queues',
        writes.map(({ queue }) => queue),
      ),
    );
    const ticket = await http.post('/write').enqueue({ queue: 'first' });
    ticket.result().catch(({ name }) => tell('ticket', name));
    await new Promise((resolve) =>
      http
        .get('/list')
        .toText()
        .watch(({ value }) => resolve(tell('list', value)), { onReset: () => tell('list', 'reset') }),
    );
  });
  server.on('/list', 'B');
  await leaveAndReturn({ open, server }, page, async () => {
    await http.identity.set('ann', { token: 2 });
    await http.cache.invalidate({ prefix: '/list' });
    await http.outbox.discard((await http.outbox.list())[0].id);
    await http.post('/write').enqueue({ queue: 'second' });
  });
  await expect.poll(() => told(server, 'list')).toEqual(['A', 'B']);
  await expect.poll(() => told(server, 'queues').at(-1)).toEqual(['second']);
  await expect.poll(() => told(server, 'ticket')).toEqual(['NotFoundError']);
  expect(told(server, 'identity')).toEqual([]);

  const other = await open();
  await other.evaluate(() => http.identity.clear());
  await expect.poll(() => told(server, 'identity'), 'it listens again').toEqual([null]);
});

for (const serviceWorkers of ['allow', 'block']) {
  test.describe(`service workers: ${serviceWorkers}`, () => {
    test.use({ serviceWorkers });

    test('a page that comes back learns that someone else has signed in', async ({ open, server }) => {
      server.on('*', '');
      server.on('/list', "Ann's");
      const page = await open();
      await page.evaluate(TELL);
      await page.evaluate(async () => {
        await http.identity.set('ann');
        const seen = [];
        const see = (value) => tell('seen', (seen.push(value), seen));
        http.identity.subscribe((id) => tell('identity', id));
        await new Promise((resolve) =>
          http
            .get('/list')
            .toText()
            .watch(({ value }) => resolve(see(value)), { onReset: () => see('reset') }),
        );
      });
      server.on('/list', "Bob's");
      await leaveAndReturn({ open, server }, page, () => http.identity.set('bob'));
      await expect.poll(() => told(server, 'seen')).toContainEqual(["Ann's", 'reset', "Bob's"]);
      await expect.poll(() => told(server, 'identity')).toEqual(['bob']);
    });
  });
}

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
