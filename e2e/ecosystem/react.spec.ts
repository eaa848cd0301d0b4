import { expect, HOLD, test, viteConfig } from '../build/fixtures.js';
import { filesShown } from '../support/code-blocks.js';

const MAIN = `
  import { createElement, StrictMode, useEffect } from 'react';
  import { createRoot } from 'react-dom/client';
  import { http, useJson } from './use-json';

  function Note({ id }) {
    const { value = 'nothing', error } = useJson('/notes/' + id);
    useEffect(() => void window.mounts++, []);
    return id + ': ' + value + (error ? ', ' + error.name : '');
  }
  const root = createRoot(document.body.appendChild(document.createElement('main')));
  const show = (id) => root.render(createElement(StrictMode, null, createElement(Note, { id })));
  Object.assign(window, { http, show, mounts: 0 });
  show(1);`;

test('under StrictMode, the hook follows its entry, URL and identity', async ({ app, page, server }) => {
  app.write({
    ...filesShown('docs/recipes.md', 'React'),
    // StrictMode runs effects twice only in React's development build.
    'vite.config.ts': viteConfig('', `define: { 'process.env.NODE_ENV': '"development"' }`),
    'src/main.ts': MAIN,
  });
  await app.deploy(server);
  server.on('/api/notes/1', { json: 'A' }, HOLD, { status: 403 }, HOLD);
  server.on('/api/notes/2', HOLD, { status: 404 });
  await page.goto(server.origin);
  const shown = page.locator('main');
  await expect(shown).toHaveText('1: A');
  expect(await page.evaluate(() => mounts)).toBe(2);
  expect(server.seen('/api/notes/1')).toHaveLength(1);

  const other = await page.context().newPage();
  await other.goto(server.origin);
  await expect(other.locator('main')).toHaveText('1: A');
  (await server.arrival('/api/notes/1', 2)).reply({ json: 'B' });
  await expect(shown).toHaveText('1: B');
  await other.close();

  await page.evaluate(() => http.cache.invalidate({ url: '/notes/1' }));
  await expect(shown).toHaveText('1: B, HttpStatusError');

  await page.evaluate(() => http.identity.set('user-2'));
  await expect(shown).toHaveText('1: nothing');
  const held = await server.arrival('/api/notes/1', 4);
  held.reply({ json: 'C' });
  await expect(shown).toHaveText('1: C');

  await page.evaluate(() => show(2));
  await expect(shown).toHaveText('2: nothing');
  const left = await server.arrival('/api/notes/2');
  await page.evaluate(() => show(1));
  await left.closed;
  await expect(shown).toHaveText('1: C');
});
