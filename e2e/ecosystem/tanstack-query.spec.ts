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

test('a mutation made offline is sent after the tab has closed', async ({ app, context, page, server }) => {
  app.write({
    ...filesShown('docs/recipes.md', 'TanStack Query'),
    'vite.config.ts': viteConfig(),
    'src/main.ts': `import { MutationObserver, onlineManager } from '@tanstack/query-core';
      import { createClient } from 'wayhouse';
      import { addNoteMutation, queryClient } from './queries';
      queryClient.mount();
      const add = (title) => new MutationObserver(queryClient, addNoteMutation).mutate(title);
      Object.assign(window, { add, onlineManager, http: createClient() });`,
  });
  await app.deploy(server);
  server.on('/api/notes', ({ body }) => ({ status: 201, body }));
  await page.goto(server.origin);
  expect(await page.evaluate(() => add('A'))).toEqual({ title: 'A' });

  await context.setOffline(true);
  await page.waitForFunction(() => !onlineManager.isOnline());
  await page.evaluate(() => void add('B'));
  await expect.poll(() => page.evaluate(() => http.outbox.list())).toHaveLength(1);
  await page.close();
  await context.setOffline(false);
  await (await context.newPage()).goto(server.origin);
  expect(String((await server.arrival('/api/notes', 2)).body)).toBe('{"title":"B"}');
});
