import { expect, HOLD, test, viteConfig } from '../build/fixtures.js';
import { filesShown } from '../support/code-blocks.js';

test('a cancelled query hangs up on the server, and a query made offline reads the cache', async ({
  app,
  context,
  page,
  server,
}) => {
  app.write({
    ...filesShown('docs/recipes.md', 'TanStack Query'),
    'vite.config.ts': viteConfig(),
    'src/main.ts': `import * as queries from './queries';
      queries.queryClient.mount();
      Object.assign(window, queries);`,
  });
  await app.deploy(server);
  server.on('/api/notes/1', { json: 'A' });
  server.on('/api/notes/2', HOLD);
  await page.goto(server.origin);
  expect(await page.evaluate(() => queryClient.fetchQuery(noteQuery(1)))).toBe('A');

  await page.evaluate(() => void queryClient.prefetchQuery(noteQuery(2)));
  const held = await server.arrival('/api/notes/2');
  await page.evaluate(() => queryClient.cancelQueries({ queryKey: ['notes', 2] }));
  await held.closed;

  await page.reload();
  await context.setOffline(true);
  await page.waitForFunction(() => !navigator.onLine);
  expect(await page.evaluate(() => queryClient.fetchQuery(noteQuery(1)))).toBe('A');
  expect(server.seen('/api/notes/1')).toHaveLength(1);
});
