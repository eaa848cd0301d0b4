import { filesShown } from '../support/code-blocks.js';
import { expect, test } from './fixtures.js';
import { API_MODULE, expectCachedReadAndQueuedWrite, NOTES, serveNotes } from './notes.js';

for (const command of ['dev', 'preview']) {
  test(`Astro reads and writes offline under astro ${command}`, async ({ install, page, server }) => {
    // With another Vite at the top, as a test runner may bring, Astro's own lies where we cannot import it.
    const app = await install('astro', ['astro@5.18.2', 'vite@8.4.4']);
    app.write({
      ...filesShown('docs/setup.md', 'Astro'),
      'src/api.ts': API_MODULE.replace("'/api'", `'${server.origin}/api'`),
      'src/pages/notes/7.astro': `---
import { getNotes } from '../../api';
---
<p>{(await getNotes())[0].title}</p>
<script>import * as api from '../../api'; Object.assign(window, { api });</script>`,
    });
    serveNotes(server);
    if (command === 'preview') await app.run('astro', 'build');
    await page.goto(`${await app.listen('astro', command, '--host', '127.0.0.1', '--port', '0')}/notes/7`);
    await expect(page.locator('body > p')).toHaveText(NOTES[0].title);
    await expectCachedReadAndQueuedWrite(page, server);
  });
}
