import { INDEX_HTML } from '../build/app.js';
import { expect, test } from './fixtures.js';
import { expectRelease, expectShell, shellApp, storedUrls } from './shell-app.js';
import { build, outputOf, StaticHost } from './static-host.js';

const PAGES = `build: { rolldownOptions: { input: ['index.html', 'about.html', 'help/index.html'] } }`;
const OTHER_PAGES = {
  'about.html': `${INDEX_HTML}<h1>About</h1>`,
  'help/index.html': `${INDEX_HTML}<h1>Help</h1>`,
};

for (const [base, home] of [
  ['/', '/'],
  ['/my app/', '/my app/'],
  ['./', '/any/where/'],
]) {
  test(`with base ${base}, each page and a deep link load offline`, async ({ app, host, page }) => {
    app.write({ ...shellApp('A', undefined, `base: '${base}', ${PAGES}`), ...OTHER_PAGES });
    host.files = await build(app, home);
    await page.goto(host.origin + home);
    await expectShell(page, {});
    host.network = 'down';
    for (const [path, headings] of [
      ['', []],
      ['notes/7/edit?tab=2', []],
      ['about', ['About']],
      ['about.html', ['About']],
      ['help/?q=1', ['Help']],
    ]) {
      await page.goto(host.origin + home + path);
      await expectRelease(page, 'A', home);
      await expect(page.locator('h1')).toHaveText(headings);
    }
  });
}

test('with assets on another origin, the app loads while both are out of reach', async ({
  app,
  host,
  page,
}) => {
  const assets = await new StaticHost().start();
  app.write(shellApp('A', undefined, `base: '${assets.origin}/v1/'`));
  assets.files = await build(app, '/v1/');
  host.files = new Map([...outputOf(app)].filter(([path]) => path === '/index.html' || path === '/sw.js'));
  await page.goto(host.origin);
  await expectShell(page, {}).finally(() => assets.stop());
  host.network = 'down';
  await page.goto(`${host.origin}/notes/7`);
  await expectRelease(page, 'A', `${assets.origin}/v1/`);
});

test("the app's own worker keeps its options and its fetch handler, and runs as a dedicated worker too", async ({
  app,
  host,
  page,
}) => {
  app.write({
    ...shellApp('A', `{ shell: true, entry: 'src/sw.ts' }`),
    'src/sw.ts': `import { serve } from 'wayhouse/sw';
      serve({ interceptors: [async () => new Response('intercepted')] });
      self.addEventListener('fetch', (event) => {
        if (event.request.url.endsWith('/own')) event.respondWith(new Response('own page'));
      }); // The last line is a comment`,
  });
  host.files = await build(app);
  await page.goto(host.origin.replace('127.0.0.1', 'insecure.test'));
  expect(await page.evaluate(() => http.get('/a').toText())).toBe('intercepted');

  await page.goto(host.origin);
  await expectShell(page, {});
  host.network = 'down';
  await page.goto(`${host.origin}/own`);
  await expect(page.locator('body')).toHaveText('own page');
  await page.goto(`${host.origin}/notes/7`);
  await expectRelease(page, 'A');
  expect(await page.evaluate(() => http.get('/a').toText())).toBe('intercepted');
});

test('options leave files out and name the fallback, and a file that is too large is a warning', async ({
  app,
  host,
  page,
}) => {
  const options = `{ shell: { exclude: ['videos/**', /\\.pdf$/], fallback: '/about.html' } }`;
  app.write({
    ...shellApp('A', options, PAGES.replace('build: {', 'build: { sourcemap: true, manifest: true,')),
    ...OTHER_PAGES,
    'public/videos/a/b.mp4': 'video',
    'public/terms.pdf': 'terms',
    'public/_headers': '',
    'public/large.bin': 'x'.repeat(6 * 2 ** 20),
    'public/sound.mp3': '0123456789',
  });
  const printed = await app.run('vite', 'build');
  expect(printed.match(/\S+ is too large to precache/g)).toEqual(['large.bin is too large to precache']);
  host.files = outputOf(app);
  await page.goto(host.origin);
  await expectShell(page, {});
  expect(
    (await storedUrls(page)).filter((url) => /mp4|pdf|_headers|large|\.map|\.vite|sw\.js/.test(url)),
  ).toEqual([]);

  host.network = 'down';
  await page.goto(`${host.origin}/notes/7`);
  await expect(page.locator('h1')).toHaveText('About');
  const part = await page.evaluate(async () => {
    const response = await fetch('/sound.mp3', { headers: { range: 'bytes=2-4' } });
    return [response.status, await response.text()];
  });
  expect(part).toEqual([206, '234']);
});

test('a fallback that the build lacks, or a build with no page, fails by name', async ({ app }) => {
  app.write(shellApp('A', `{ shell: { fallback: 'app.html' } }`));
  await expect(app.run('vite', 'build')).rejects.toThrow(/shell\.fallback is app\.html/);
  app.write(shellApp('A', undefined, `build: { rolldownOptions: { input: 'src/main.ts' } }`));
  await expect(app.run('vite', 'build')).rejects.toThrow(/found no page to store/);
});

test('in dev the worker has no shell', async ({ app, request }) => {
  app.write(shellApp('A'));
  const script = await (await request.get(`${await app.serve('dev')}/sw.js`)).text();
  expect(script).toContain('function serve(');
  expect(script).not.toContain('serveShell(');
});
