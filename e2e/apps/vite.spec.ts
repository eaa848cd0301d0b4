import { INDEX_HTML } from '../build/app.js';
import { viteConfig } from '../build/fixtures.js';
import { test } from './fixtures.js';
import { API_MODULE, expectCachedReadAndQueuedWrite, serveNotes } from './notes.js';

const FILES = {
  'index.html': INDEX_HTML,
  'vite.config.ts': viteConfig('', `server: { proxy: { '/api': process.env.API_ORIGIN } }`),
  'src/api.ts': API_MODULE,
  'src/main.ts': `import * as api from './api'; Object.assign(window, { api });`,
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
      await page.goto(await app.serve(command));
      await expectCachedReadAndQueuedWrite(page, server);
    });
  }
}
