import { expectShell } from '../shell/shell-app.js';
import { filesShown } from '../support/code-blocks.js';
import { expect, test } from './fixtures.js';
import { apiGlobal, expectCachedReadAndQueuedWrite, serveNotes, SHELL_GLOBAL } from './notes.js';

const PACKAGES = ['next@16.5.2', 'react@19.3.1', 'react-dom@19.3.1', 'esbuild@0.28.2'];
const FILES = {
  'next.config.js': `export default {
    rewrites: async () => [{ source: '/api/:path*', destination: process.env.API_ORIGIN + '/api/:path*' }],
  };`,
  'app/api-global.jsx': `'use client'; ${apiGlobal('./http')} export default () => null;`,
  'app/layout.jsx': `import ApiGlobal from './api-global';
    export default ({ children }) => <html><body>{children}<ApiGlobal /></body></html>;`,
  ...filesShown('docs/setup.md', 'Next.js'),
};
const START = ['start', '--hostname', '127.0.0.1', '--port', '0'];

test('Next reads in a server component, and queues a write in a client component', async ({
  install,
  page,
  server,
}) => {
  const app = await install('next', PACKAGES);
  app.write({ ...FILES, 'public/sw.js': app.read('node_modules/wayhouse/dist/sw.js') });
  serveNotes(server);
  await app.run('next', 'build');
  const response = await page.goto(await app.listen('next', ...START));
  expect(await response.text()).toContain('<p>Milk</p>');
  await expectCachedReadAndQueuedWrite(page, server, () => page.getByText('Add').click());
});

test('with the shell, a static page of Next loads offline with its data', async ({
  install,
  page,
  server,
}) => {
  const app = await install('next', PACKAGES);
  app.write({
    ...FILES,
    ...filesShown('docs/shell.md', 'Next.js'),
    'app/offline/page.jsx': 'export default () => <p>You are offline</p>;',
    'app/notes/page.jsx': `'use client';
      import { useEffect, useState } from 'react';
      import { http } from '../http';
      ${SHELL_GLOBAL}
      export default function Notes() {
        const [notes, setNotes] = useState([]);
        useEffect(() => void http.get('/notes').toJson().then(setNotes), []);
        return <p>{notes[0]?.title}</p>;
      }`,
  });
  serveNotes(server);
  await app.run('next', 'build');
  await app.run('node', 'build-worker.mjs');
  const origin = await app.listen('next', ...START);
  await page.goto(`${origin}/notes`);
  await expectShell(page, {});
  await expect.poll(() => page.evaluate('api.http.cache.entries()')).toHaveLength(1);
  await app.stop();
  await page.reload();
  await expect(page.getByText('Milk')).toBeVisible();
  await page.goto(origin);
  await expect(page.getByText('You are offline')).toBeVisible();
});
