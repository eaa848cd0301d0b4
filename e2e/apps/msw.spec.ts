import { INDEX_HTML } from '../build/app.js';
import { viteConfig } from '../build/fixtures.js';
import { filesShown } from '../support/code-blocks.js';
import { expect, test } from './fixtures.js';

test('msw in the browser answers reads and queued writes, on a first visit and after a reload', async ({
  install,
  page,
}) => {
  const app = await install('msw', ['vite@8.4.4', 'msw@2.15.0']);
  app.write({
    ...filesShown('docs/testing.md', 'msw in the browser'),
    'index.html': INDEX_HTML,
    'vite.config.ts': viteConfig(),
    'src/main.ts': `
      import { http as mock, HttpResponse } from 'msw';
      import { setupWorker } from 'msw/browser';
      import { http } from './http';

      await setupWorker(
        mock.get('/notes', () => HttpResponse.json('mocked')),
        mock.post('/notes', async ({ request }) => HttpResponse.text(await request.text())),
      ).start({ quiet: true, onUnhandledRequest: 'bypass' });
      const read = await http.get('/notes').toJson();
      const ticket = await http.post('/notes').body('queued').enqueue();
      document.body.textContent = [read, await (await ticket.result()).text()].join(' and ');`,
  });
  await app.run('msw', 'init', 'public', '--no-save');
  await page.goto(await app.serve('dev'));
  await expect(page.locator('body')).toHaveText('mocked and queued');
  await page.reload();
  await expect(page.locator('body')).toHaveText('mocked and queued');
  expect(await page.evaluate(() => navigator.serviceWorker.controller.scriptURL)).toContain(
    'mockServiceWorker',
  );
});
