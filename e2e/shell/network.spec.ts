import { expect, test } from './fixtures.js';
import { expectRelease, expectShell, shellApp } from './shell-app.js';
import { build } from './static-host.js';

const html = (status, text) => (response) =>
  response.writeHead(status, { 'content-type': 'text/html' }).end(text);

test.beforeEach(async ({ app, host }) => {
  app.write(shellApp('A'));
  host.files = await build(app);
});

test('on a network that hangs, the page and a deep link come from storage', async ({ host, page }) => {
  await page.goto(host.origin);
  await expectShell(page, {});
  host.network = 'hung';
  for (const path of ['/', '/notes/7']) {
    await page.goto(host.origin + path, { timeout: 15_000 });
    await expect(page).toHaveTitle('A');
    expect(await page.evaluate(() => lazy())).toBe('A');
  }
  await expectRelease(page, 'A');
});

test("the server's own pages, errors, redirects and forms are its own, and are asked for once", async ({
  host,
  page,
}) => {
  await page.goto(host.origin);
  await expectShell(page, {});
  host.routes.set('/report', (response) => setTimeout(html(200, 'Slow report'), 5000, response));
  host.routes.set('/gone', html(404, 'Not found'));
  host.routes.set('/broken', html(503, 'Back soon'));
  host.routes.set('/callback', (response) => response.writeHead(302, { location: '/admin' }).end());
  host.routes.set('/admin', (response, { method, headers }) =>
    html(
      200,
      `${method} ${headers['service-worker-navigation-preload']}<form method="post"><button></button></form>`,
    )(response),
  );
  const shown = {
    '/report': 'Slow report',
    '/gone': 'Not found',
    '/broken': 'Back soon',
    '/callback': 'GET true',
  };
  for (const [path, text] of Object.entries(shown)) {
    await page.goto(host.origin + path);
    await expect(page.locator('body')).toHaveText(text);
    expect(host.requests.filter((seen) => seen === path)).toHaveLength(1);
  }
  await page.locator('button').click();
  await expect(page.locator('body')).toContainText('POST');
});

test('the first call does not wait for the precache, and a failed one is reported and tried again', async ({
  host,
  page,
}) => {
  const held = new Promise((resolve) => host.routes.set('/release.txt', resolve));
  host.routes.set('/a', html(200, 'A'));
  await page.goto(host.origin);
  const response = await held;
  expect(await page.evaluate(() => http.get('/a').toText())).toBe('A');
  expect(await page.evaluate(() => http.ready())).toEqual({ transport: 'service-worker' });
  expect(await page.evaluate(() => states)).toEqual([]);

  host.routes.set('/release.txt', html(500, ''));
  response.destroy();
  await expectShell(page, {
    isOfflineReady: false,
    error: expect.stringMatching(/release\.txt was answered with 500/),
  });
  host.routes.clear();
  await page.reload();
  await expectShell(page, {});
});
