import { expectShell } from '../shell/shell-app.js';
import { filesShown } from '../support/code-blocks.js';
import { expect, test } from './fixtures.js';
import { apiGlobal, expectCachedReadAndQueuedWrite, serveNotes, SHELL_GLOBAL } from './notes.js';

const PACKAGES = [
  '@sveltejs/kit@2.70.4',
  '@sveltejs/vite-plugin-svelte@6.2.4',
  'svelte@5.61.1',
  'vite@7.3.8',
];
const LIST = '<script>let { data } = $props();</script>{#each data.notes as note}<p>{note.title}</p>{/each}';
const FILES = {
  'svelte.config.js': 'export default {};',
  'src/app.html': `<!doctype html><html><head><link rel="icon" href="data:,">%sveltekit.head%</head>
    <body><div>%sveltekit.body%</div></body></html>`,
  'src/hooks.client.js': apiGlobal('$lib/http'),
  'src/routes/+page.svelte': LIST,
  'src/routes/notes/[id]/+page.svelte': LIST,
  'src/routes/notes/[id]/+page.js': `export { load } from '../../+page.js';`,
  'src/routes/api/notes/+server.js': `
    export const fallback = async ({ request }) =>
      new Response(await (await fetch(process.env.API_ORIGIN + '/api/notes', {
        method: request.method,
        body: (await request.text()) || undefined,
      })).text(), { headers: { 'content-type': 'application/json' } });`,
  ...filesShown('docs/setup.md', 'SvelteKit'),
};

for (const command of ['dev', 'preview']) {
  test(`SvelteKit runs a universal load on both sides under vite ${command}`, async ({
    install,
    page,
    server,
  }) => {
    const app = await install('sveltekit', PACKAGES);
    app.write(FILES);
    serveNotes(server);
    if (command === 'preview') await app.run('vite', 'build');
    const response = await page.goto(`${await app.serve(command)}/notes/7`);
    expect(await response.text()).toContain('<p>Milk</p>');
    // Only the load function has asked so far.
    await expect(async () => expect(await page.evaluate('api.http.cache.entries()')).toHaveLength(1)).toPass({
      timeout: 60_000,
    });
    await expectCachedReadAndQueuedWrite(page, server);
  });
}

test("with the shell in SvelteKit's own worker, a deep link loads offline", async ({
  install,
  page,
  server,
}) => {
  const app = await install('sveltekit', PACKAGES);
  const { 'src/lib/http.ts': _, ...files } = FILES;
  app.write({
    ...files,
    ...filesShown('docs/shell.md', 'SvelteKit'),
    'vite.config.js': `import { sveltekit } from '@sveltejs/kit/vite'; export default { plugins: [sveltekit()] };`,
    'src/routes/offline/+page.svelte': '',
    'src/hooks.client.js': `${apiGlobal('$lib/http')} ${SHELL_GLOBAL}`,
  });
  serveNotes(server);
  await app.run('vite', 'build');
  const origin = await app.serve('preview');
  await page.goto(origin);
  await expectShell(page, {});
  await expect.poll(() => page.evaluate('api.http.cache.entries()')).toHaveLength(1);
  await app.stop();
  await page.goto(`${origin}/notes/7`);
  await expect(page.locator('p')).toHaveText('Milk');
});
