import { randomBytes } from 'node:crypto';
import { killWorker } from '../support/fixtures.js';
import { expect, test } from './fixtures.js';
import { expectRelease, expectShell, shellApp, storedUrls } from './shell-app.js';
import { build } from './static-host.js';

const lazyChunk = (files) => [...files.keys()].find((path) => path.includes('/lazy-'));
const update = (page) =>
  page.evaluate(() => navigator.serviceWorker.ready.then((found) => found.update()).then(() => {}));
async function isUpdating() {
  const { installing, waiting } = await navigator.serviceWorker.ready;
  return Boolean(installing ?? waiting);
}

function release(app, name, options) {
  app.write(shellApp(name, options));
  return build(app);
}

test.beforeEach(async ({ app, host, page }) => {
  test.slow();
  host.files = await release(app, 'A');
  await page.goto(host.origin);
  await expectShell(page, {});
});

test('a tab keeps its lazy chunks through two deploys, which show at the next load', async ({
  app,
  host,
  page,
  context,
}) => {
  const oldChunk = host.origin + lazyChunk(host.files);
  const tab = await context.newPage();
  for (const name of ['B', 'C']) {
    host.files = await release(app, name);
    host.requests.length = 0;
    await tab.goto(host.origin);
    await expectRelease(tab, name);
    await expect.poll(() => storedUrls(tab)).toContain(host.origin + lazyChunk(host.files));
    await expectShell(page, { hasUpdate: true });
    await expect.poll(() => tab.evaluate(isUpdating)).toBe(false);
    // The one request is the check above: an unchanged file is not stored again.
    expect(host.requests.filter((path) => path.includes('the same'))).toHaveLength(1);
    expect(await tab.evaluate(() => states.some(({ hasUpdate }) => hasUpdate))).toBe(false);
  }

  host.network = 'down';
  await expect(async () => {
    await tab.reload();
    expect(await tab.title()).toBe('C');
  }).toPass();
  await expectRelease(tab, 'C');
  await killWorker(page);
  expect(await page.evaluate(() => lazy())).toBe('A');

  await page.close();
  await expect(async () => {
    await tab.reload();
    expect(await storedUrls(tab)).not.toContain(oldChunk);
  }).toPass();
  await expectRelease(tab, 'C');
});

const CUTS = {
  'a script is missing': {
    cut: (files) => files.delete(lazyChunk(files)),
    error: /lazy-\S+ came as text\/html/,
  },
  'the page is still the old one': {
    cut: (files, old) => files.set('/index.html', old.get('/index.html')),
    error: /index\.html is not the page of this build/,
  },
};
for (const [what, { cut, error }] of Object.entries(CUTS)) {
  test(`a deploy in which ${what} leaves the last whole build, until it is finished`, async ({
    app,
    host,
    page,
  }) => {
    const whole = await release(app, 'B');
    const partial = new Map(whole);
    cut(partial, host.files);
    host.files = partial;
    await update(page);
    await expectShell(page, { error: expect.stringMatching(error) });
    host.network = 'down';
    await page.goto(`${host.origin}/notes/7`);
    await expectRelease(page, 'A');

    Object.assign(host, { files: whole, network: 'up' });
    await page.evaluate(() => dispatchEvent(new Event('online')));
    await expectShell(page, { hasUpdate: true });
    host.network = 'down';
    await page.reload();
    await expectRelease(page, 'B');
    await expectShell(page, {});
  });
}

test('on a full quota the last build stays, and the new one gives its room back', async ({
  app,
  host,
  page,
  context,
}) => {
  const before = await storedUrls(page);
  for (const name of 'abcd') app.write({ [`public/${name}.bin`]: randomBytes(1_500_000).toString('hex') });
  host.files = await release(app, 'B');
  const session = await context.newCDPSession(page);
  await session.send('Storage.overrideQuotaForOrigin', { origin: host.origin, quotaSize: 8_000_000 });
  await update(page);
  await expectShell(page, { error: expect.stringContaining('QuotaExceededError') });
  // Each report starts another try, and one that the network cut short would keep its files.
  await expect.poll(() => storedUrls(page)).toEqual(before);
  host.network = 'down';
  await page.reload();
  await expectRelease(page, 'A');
  await page.evaluate(() =>
    http
      .post('/notes')
      .json('A')
      .enqueue()
      .then(() => {}),
  );
  expect(await page.evaluate(() => http.outbox.list())).toHaveLength(1);
});

test('a deploy with the option off removes what was stored, and has none of its code', async ({
  app,
  host,
  page,
}) => {
  host.files = await release(app, 'B', '');
  expect(String(host.files.get('/sw.js'))).not.toMatch(/wayhouse-builds|preloadResponse/);
  await page.reload();
  await expect.poll(() => page.evaluate(() => caches.keys())).toEqual([]);
  const preload = async () =>
    (await (await navigator.serviceWorker.ready).navigationPreload.getState()).enabled;
  await expect.poll(() => page.evaluate(preload)).toBe(false);
  await expectRelease(page, 'B');
});
