import { INDEX_HTML } from './app.js';
import { expect, test, viteConfig } from './fixtures.js';

const MAIN = `import { createClient } from 'wayhouse'; window.http = createClient();`;
const WORKER = `
  import { serve } from 'wayhouse/sw';
  import { word } from '@/word';
  import fromPlugin from 'virtual:word';
  const answer = async () =>
    Response.json([word, __DEFINED__, fromPlugin, (await import('./lazy')).default, import.meta.env.MODE]);
  serve({ interceptors: [answer] });`;
const SETTINGS = `
  resolve: { alias: { '@': import.meta.dirname + '/src' } },
  define: { __DEFINED__: '"defined"' },
  worker: { plugins: () => [{
    name: 'word',
    resolveId: (id) => (id === 'virtual:word' ? '\\0word' : null),
    load: (id) => (id === '\\0word' ? 'export default "plugged"' : null),
  }] },`;

const ownWorker = (settings = '') => ({
  'vite.config.ts': viteConfig(`{ entry: 'src/sw.ts' }`, SETTINGS + settings),
  'src/main.ts': MAIN,
  'src/sw.ts': WORKER,
  'src/word.ts': `export const word: string = 'aliased';`,
  'src/lazy.ts': `export default 'lazy';`,
});
const words = (page) => page.evaluate(() => http.get('/words').toJson());
const WORDS = ['aliased', 'defined', 'plugged', 'lazy'];

/** The service workers that the page has, once its client is connected to one. */
async function workers(page) {
  await expect.poll(() => page.evaluate(() => window.http?.ready())).toEqual({ transport: 'service-worker' });
  return page.evaluate(async () =>
    (await navigator.serviceWorker.getRegistrations()).map(({ active }) => active.scriptURL),
  );
}

for (const base of ['/', '/app/', './']) {
  test(`in dev with base ${base}, a deep link gets the app's worker`, async ({ app, page }) => {
    app.write(ownWorker(`base: '${base}'`));
    const home = new URL(base, await app.serve('dev')).href;
    const prebundled = page.waitForResponse(/\.vite\/deps\/wayhouse\.js/);
    await page.goto(`${home}notes/7/edit`);
    await prebundled;
    expect(await workers(page)).toEqual([`${home}sw.js`]);
    expect(await words(page)).toEqual([...WORDS, 'development']);
  });

  test(`in a build with base ${base}, a deep link gets the app's worker`, async ({ app, page, server }) => {
    const input = `['index.html', 'notes/7/edit.html']`;
    app.write({
      ...ownWorker(`base: '${base}', build: { rolldownOptions: { input: ${input} } }`),
      'notes/7/edit.html': INDEX_HTML,
    });
    const home = base === './' ? '/any/where/' : base;
    await app.deploy(server, home);
    await page.goto(`${server.origin}${home}notes/7/edit.html`);
    expect(await workers(page)).toEqual([`${server.origin}${home}sw.js`]);
    expect(await words(page)).toEqual([...WORDS, 'production']);
  });
}

const ASSET_HOSTS = {
  'an absolute base': (host) => `base: '${host}'`,
  'renderBuiltUrl and a relative base': (host) =>
    `base: './', experimental: { renderBuiltUrl: (name) => '${host}' + name }`,
};
for (const [how, settings] of Object.entries(ASSET_HOSTS)) {
  test(`with assets on another origin by ${how}, the worker stays on the page's`, async ({
    app,
    page,
    server,
    otherServer,
  }) => {
    const host = `${otherServer.origin}/v1/`;
    app.write({
      'vite.config.ts': viteConfig('', settings(host)),
      'src/main.ts': MAIN,
      'index.html': INDEX_HTML.replace('<body>', `<base href="${host}"><body>`),
    });
    await app.deploy(server);
    const headers = { 'content-type': 'text/javascript', 'access-control-allow-origin': '*' };
    for (const [path, body] of app.built('/v1/')) otherServer.on(path, { headers, body });
    server.files.set('/notes/7', app.read('dist/index.html'));
    await page.goto(`${server.origin}/notes/7`);
    expect(await workers(page)).toEqual([`${server.origin}/sw.js`]);
    expect(otherServer.requests.map(({ path }) => path)).toEqual(
      Array(2).fill(expect.stringMatching(/^\/v1\/assets\//)),
    );
  });
}

test('in dev, an edit to the worker reaches an open page, and a broken one shows its error', async ({
  app,
  page,
}) => {
  app.write(ownWorker(`base: '/app/'`));
  const origin = await app.serve('dev');
  const isListening = page.waitForEvent('console', (message) => message.text() === '[vite] connected.');
  await page.goto(`${origin}/app/`);
  await isListening;
  await workers(page);
  await page.evaluate(() => (window.isSamePage = true));
  app.write({ 'src/word.ts': `export const word = 'edited';` });
  await expect.poll(() => words(page)).toContain('edited');
  expect(await page.evaluate(() => window.isSamePage)).toBe(true);

  app.write({ 'src/word.ts': `export { word } from './missing';` });
  const overlay = page.locator('vite-error-overlay');
  await expect(overlay).toContainText(/The worker \/app\/sw\.js did not build.*missing/s);
  expect((await page.request.get(`${origin}/app/sw.js`)).status()).toBe(500);
  expect(await words(page)).toContain('edited');

  app.write({ 'src/missing.ts': `export const word = 'mended';` });
  await expect(overlay).toHaveCount(0);
  await expect(async () => expect(await words(page)).toContain('mended')).toPass();
});

test("with a folder in fileName, the worker lives beside the app's own", async ({ app, page, server }) => {
  server.on('/a', 'A');
  app.write({
    'vite.config.ts': viteConfig(`{ fileName: 'wayhouse/sw.js' }`),
    'public/sw.js': '// Our own',
    'src/main.ts': `await navigator.serviceWorker.register('/sw.js'); await navigator.serviceWorker.ready; ${MAIN}`,
  });
  await app.deploy(server);
  await page.goto(server.origin);
  expect((await workers(page)).sort()).toEqual([`${server.origin}/sw.js`, `${server.origin}/wayhouse/sw.js`]);
  expect(await page.evaluate(() => http.get('/a').toText())).toBe('A');
  expect(app.read('dist/sw.js')).toBe('// Our own');
});

test('a server build gets no worker, and its client goes straight to fetch', async ({ app }) => {
  app.write({
    'vite.config.ts': viteConfig('', `base: './', ssr: { noExternal: true }`),
    'src/server.ts': `import { createClient } from 'wayhouse';
      const call = createClient({ fetch: async (url) => new Response(url) }).get('/a').toText();
      console.log('rendered', await call);`,
  });
  await app.run('vite', 'build', '--ssr', 'src/server.ts');
  expect(app.built().map(([path]) => path)).toEqual(['/server.js']);
  expect(await app.run('node', 'dist/server.js')).toContain('rendered /a');
});
