// The recipes of docs/live.md, each in its framework and from the built package.
import { compile } from 'svelte/compiler';
import { expect, test, viteConfig } from '../build/fixtures.js';
import { filesShown } from '../support/code-blocks.js';
import { RESET } from '../support/server.js';
import { JsonBackend, OPEN } from './json-backend.js';

const HTTP = `import { createClient } from 'wayhouse'; export const http = createClient();`;

/** Each app shows the to-dos that are not done, until `show(true)`. A click on one toggles it. */
const APPS = {
  React: () => ({
    'src/main.ts': `import { createElement, StrictMode } from 'react';
      import { hydrateRoot } from 'react-dom/client';
      import { Todos } from './Todos';
      const main = document.body.appendChild(document.createElement('main'));
      main.innerHTML = '<p>Loading</p>';
      const app = (done) => createElement(StrictMode, null, createElement(Todos, { done }));
      const root = hydrateRoot(main, app(false));
      window.show = (done) => root.render(app(done));`,
  }),
  Vue: () => ({
    'src/main.ts': `import { createApp, h, ref } from 'vue';
      import { collection } from 'wayhouse/live';
      import { http } from './http';
      import { useLive } from './use-live';
      const done = ref(false);
      window.show = (value) => void (done.value = value);
      createApp({ setup() {
        const todos = useLive(() => collection(http, '/todos', { query: { done: done.value } }));
        const toggle = (todo) => collection(http, '/todos').update(todo.id, { done: !todo.done });
        return () => todos.value.value?.map((todo) =>
          h('li', { key: todos.value.keyOf(todo), onClick: () => toggle(todo) }, todo.title));
      } }).mount(document.body.appendChild(document.createElement('main')));`,
  }),
  Svelte: (files) => ({
    'src/Todos.js': compile(files['src/Todos.svelte'], {}).js.code,
    'src/main.ts': `import { createClassComponent } from 'svelte/legacy';
      import Todos from './Todos.js';
      const app = createClassComponent({ component: Todos, target: document.body, props: { done: false } });
      window.show = (done) => app.$set({ done });`,
  }),
};

for (const [name, filesOf] of Object.entries(APPS)) {
  test(`${name} follows edits and a parameter that changes`, async ({ app, page, server }) => {
    const shown = filesShown('docs/live.md', name);
    app.write({
      ...shown,
      ...filesOf(shown),
      'src/http.ts': HTTP,
      // StrictMode runs effects twice only in React's development build.
      'vite.config.ts': viteConfig('', `define: { 'process.env.NODE_ENV': '"development"' }`),
    });
    await app.deploy(server);
    const todos = ['Milk', 'Tea', 'Eggs'].map((title, at) => ({ id: at + 1, title, done: at === 2 }));
    const backend = await new JsonBackend({ todos }).standBehind(server);
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    const rows = page.locator('li');
    await page.goto(server.origin);
    await expect(rows).toHaveText(['Milk', 'Tea']);
    expect(server.seen('/todos')).toHaveLength(1);

    backend.gate = ({ method }, pass) => (method === 'GET' ? pass() : RESET);
    await page.getByText('Milk').click();
    await expect(rows).toHaveText(['Tea']);
    if (name === 'React') await expect(page.locator('ul')).toHaveAttribute('aria-busy', 'true');
    await page.evaluate(() => show(true));
    await expect(rows).toHaveText(['Eggs', 'Milk']);

    backend.gate = OPEN;
    await page.evaluate(() => void dispatchEvent(new Event('online')));
    await expect(rows).toHaveText(['Milk', 'Eggs']);
    if (name === 'React') await expect(page.locator('ul')).toHaveAttribute('aria-busy', 'false');
    expect(errors).toEqual([]);
    backend.stop();
  });
}

test('on a server, the React hooks render no value and fetch nothing', async ({ app }) => {
  app.write({
    ...filesShown('docs/live.md', 'React'),
    'src/http.ts': HTTP,
    'src/server.ts': `import { createElement } from 'react';
      import { renderToString } from 'react-dom/server';
      import { Todos } from './Todos';
      globalThis.fetch = () => process.exit(1);
      console.log(renderToString(createElement(Todos, { done: false })));`,
    'vite.config.ts': viteConfig(),
  });
  await app.run('vite', 'build', '--ssr', 'src/server.ts');
  expect(await app.run('node', 'dist/server.js')).toBe('<p>Loading</p>\n');
});
