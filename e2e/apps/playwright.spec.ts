import { expect, test } from './fixtures.js';

const KIT_TEST = `
  import { expect, test } from 'wayhouse/playwright';

  test('reads and writes offline', async ({ page, wayhouse }) => {
    const read = () => page.evaluate(() => http.get('/a').cache('REQUEST_NETWORK_FAILED_READ_CACHE').toText());
    await page.goto(process.env.API_ORIGIN);
    await page.evaluate(() => void (window.http = createClient()));
    await read();
    await expect(wayhouse).toHaveReplyFrom('/a', 'network');
    await wayhouse.idle();
    await wayhouse.cache.seed('/a', 'Seeded', { contentType: 'text/plain' });

    await wayhouse.goOffline();
    expect(await read()).toBe('Seeded');
    await wayhouse.killWorker();
    expect(await read()).toBe('Seeded');
    await expect(wayhouse).toHaveReplyFrom('/a', 'cache');
    await page.evaluate(() => http.post('/b').json('B').enqueue().then(() => {}));
    expect(await wayhouse.outbox()).toHaveLength(1);

    await wayhouse.goOnline();
    await expect.poll(() => wayhouse.outbox(), { timeout: 30_000 }).toEqual([]);
  });`;

async function runKit(version, { install, server, launchOptions }) {
  const app = await install(`playwright-${version}`, [`@playwright/test@${version}`]);
  const config = { timeout: 60_000, reporter: 'line', use: { launchOptions } };
  app.write({ 'playwright.config.js': `export default ${JSON.stringify(config)}`, 'kit.spec.js': KIT_TEST });
  server.on('*', 'A');
  return app.run('playwright', 'test');
}

test('the kit works on Playwright 1.57', async ({ install, server, launchOptions }) => {
  expect(await runKit('1.57.0', { install, server, launchOptions })).toContain('1 passed');
});

test('the package installs beside Playwright 1.50, and the kit says what it needs', async ({
  install,
  server,
  launchOptions,
}) => {
  await expect(runKit('1.50.1', { install, server, launchOptions })).rejects.toThrow(
    'needs @playwright/test 1.57 or later, and the app has 1.50.1',
  );
});
