import { INDEX_HTML } from '../build/app.js';
import { viteConfig } from '../build/fixtures.js';
import { expectShell } from '../shell/shell-app.js';
import { expect, test } from './fixtures.js';
import { API_MODULE, expectCachedReadAndQueuedWrite, NOTES, serveNotes, SHELL_GLOBAL } from './notes.js';

const FILES = {
  'index.html': INDEX_HTML,
  'vite.config.ts': viteConfig('{ shell: true }', `server: { proxy: { '/api': process.env.API_ORIGIN } }`),
  'src/api.ts': API_MODULE,
  'src/style.css': 'body { margin: 7px }',
  'src/lazy.ts': `export default 'lazy';`,
  'public/a.txt': 'A',
  'src/main.ts': `${SHELL_GLOBAL} import './style.css';
    import * as api from './api'; Object.assign(window, { api, lazy: () => import('./lazy') });`,
};

for (const version of ['5.4.21', '6.4.6', '7.3.8', '8.4.4']) {
  for (const command of ['dev', 'preview']) {
    test(`Vite ${version} reads and writes offline under vite ${command}`, async ({
      install,
      page,
      server,
    }) => {
      const app = await install(`vite-${version}`, [`vite@${version}`]);
      app.write(FILES);
      serveNotes(server);
      if (command === 'preview') await app.run('vite', 'build');
      const origin = await app.serve(command);
      await page.goto(origin);
      await expectCachedReadAndQueuedWrite(page, server);
      if (command === 'dev') return;

      expect(app.read('dist/index.html')).toContain('wayhouse-start-');
      await expectShell(page, {});
      await app.stop();
      await page.goto(`${origin}/notes/7`);
      await expect(page.locator('body')).toHaveCSS('margin', '7px');
      const loadAll = async () => [
        (await lazy()).default,
        await (await fetch('/a.txt')).text(),
        await api.getNotes(),
      ];
      expect(await page.evaluate(loadAll)).toEqual(['lazy', 'A', NOTES]);
    });
  }
}
