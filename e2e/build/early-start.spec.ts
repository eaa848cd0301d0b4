import { killWorker, workerLocks } from '../kit/kill-worker.js';
import { INDEX_HTML } from './app.js';
import { expect, HOLD, test, viteConfig } from './fixtures.js';

const main = (options = '') =>
  `import { createClient } from 'wayhouse'; window.http = createClient(${options});`;
const registered = (page) =>
  page.evaluate(async () =>
    (await navigator.serviceWorker.getRegistrations()).map(({ scope, installing, waiting, active }) =>
      [scope, (installing ?? waiting ?? active)?.scriptURL ?? scope]
        .map((url) => new URL(url).pathname)
        .join(' '),
    ),
  );
const appScript = (server) => [...server.files.keys()].find((path) => /assets\/index-.*\.js$/.test(path));

/** Loads the page with the app's own script held back, and returns the function that lets it come. */
async function openWithoutApp(page, server, path = '/') {
  const script = appScript(server);
  const number = server.seen(script).length + 1;
  server.on(script, HOLD);
  await page.goto(server.origin + path, { waitUntil: 'commit' });
  const request = await server.arrival(script, number);
  return () =>
    request.reply({ headers: { 'content-type': 'text/javascript' }, body: server.files.get(script) });
}

/** Resolves when the page's start script has run and its own look at the registrations has been answered. */
const startScriptEnd = (page) =>
  page.evaluate(async () => {
    await import(document.querySelector('script[async]').src);
    await navigator.serviceWorker.getRegistrations();
    await new Promise((resolve) => setTimeout(resolve, 500));
  });

const POLICIES = {
  "script-src 'self'": { home: '/', settings: '' },
  "script-src 'nonce-abc' 'strict-dynamic'; worker-src 'self'": {
    home: '/any/where/',
    settings: `base: './', html: { cspNonce: 'abc' }`,
  },
};
for (const [policy, { home, settings }] of Object.entries(POLICIES)) {
  test(`under ${policy}, the page registers and later wakes the worker before the app has loaded`, async ({
    app,
    page,
    server,
  }) => {
    app.write({ 'vite.config.ts': viteConfig('', settings), 'src/main.ts': main(`{ baseUrl: '/api' }`) });
    await app.deploy(server, home);
    const headers = { 'content-type': 'text/html', 'content-security-policy': policy };
    server.on(home, { headers, body: app.read('dist/index.html') });
    const errors = [];
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));

    const loadApp = await openWithoutApp(page, server, home);
    await expect.poll(() => registered(page)).toEqual([`${home} ${home}sw.js`]);
    loadApp();
    await expect
      .poll(() => page.evaluate(() => window.http?.ready()))
      .toEqual({ transport: 'service-worker' });

    // From outside the scope, and with no script, the page cannot start the worker again.
    server.files.set('/blank', '<link rel="icon" href="data:,">');
    await page.goto(`${server.origin}/blank`);
    await killWorker(page);
    await page.addInitScript(() => {
      const { postMessage } = ServiceWorker.prototype;
      window.posted = [];
      ServiceWorker.prototype.postMessage = function (...all) {
        posted.push(all[0]);
        postMessage.apply(this, all);
      };
    });
    await openWithoutApp(page, server, home);
    await expect.poll(() => page.evaluate(() => posted)).toEqual([{ wayhouse: 'wake' }]);
    await expect.poll(() => workerLocks(page)).toHaveLength(1);
    expect(errors).toEqual([]);
  });
}

test('another worker in the scope is left in place', async ({ app, page, server }) => {
  app.write({
    'vite.config.ts': viteConfig(),
    'src/main.ts': main(),
    'public/old.js': '',
    'public/blank.html': '',
  });
  await app.deploy(server);
  await page.goto(`${server.origin}/blank.html`);
  await page.evaluate(() => navigator.serviceWorker.register('/old.js').then(() => {}));
  await page.goto(server.origin);
  await startScriptEnd(page);
  expect(await page.evaluate(() => http.ready().catch(String))).toContain('already has the service worker');
  expect(await registered(page)).toEqual(['/ /old.js']);
});

test("a client's own scope is the only one registered", async ({ app, page, server }) => {
  app.write({ 'vite.config.ts': viteConfig(), 'src/main.ts': main(`{ scope: '/api/' }`) });
  await app.deploy(server);
  await page.goto(server.origin);
  await startScriptEnd(page);
  await page.evaluate(() => http.ready());
  expect(await registered(page)).toEqual(['/api/ /sw.js']);
});

test('under Trusted Types, the start script breaks no rule', async ({ app, page, server }) => {
  const policy = `<meta http-equiv="content-security-policy" content="require-trusted-types-for 'script'; trusted-types app">`;
  const worker = `trustedTypes.createPolicy('app', { createScriptURL: (url) => url }).createScriptURL('/sw.js')`;
  app.write({
    'vite.config.ts': viteConfig(),
    'index.html': `<!doctype html><head>${policy}</head>${INDEX_HTML}`,
    'src/main.ts': main(`{ worker: ${worker} }`),
  });
  await app.deploy(server);
  const errors = [];
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await page.goto(server.origin);
  await startScriptEnd(page);
  expect(await page.evaluate(() => http.ready())).toEqual({ transport: 'service-worker' });
  expect(errors).toEqual([]);
});

test('earlyStart: false adds nothing to the page', async ({ app }) => {
  app.write({ 'vite.config.ts': viteConfig('{ earlyStart: false }'), 'src/main.ts': main() });
  await app.run('vite', 'build');
  expect(app.read('dist/index.html').match(/<script/g)).toHaveLength(1);
});
