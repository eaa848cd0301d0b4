import { expect, test, viteConfig } from './fixtures.js';

const HOW_TO_COMBINE = /does not replace an app's service worker.*call serve\(\)/s;

test.beforeEach(({ app }) => app.write({ 'src/main.ts': '', 'vite.config.ts': viteConfig() }));

test("an app's own public/sw.js stops dev and build, with the way to combine the two", async ({ app }) => {
  app.write({ 'public/sw.js': '// Our own' });
  await expect(app.serve('dev')).rejects.toThrow(HOW_TO_COMBINE);
  await expect(app.run('vite', 'build')).rejects.toThrow(/has its own .*public\/sw\.js/);
});

test('a sw.js beside index.html stops dev, unless it is the entry', async ({ app, request }) => {
  app.write({ 'sw.js': `import { serve } from 'wayhouse/sw'; serve();` });
  await expect(app.serve('dev')).rejects.toThrow(HOW_TO_COMBINE);
  app.write({ 'vite.config.ts': viteConfig(`{ entry: 'sw.js' }`) });
  const response = await request.get(`${await app.serve('dev')}/sw.js`);
  expect(await response.text()).toContain('function serve(');
});

test('a sw.js that another plug-in emits stops the build', async ({ app }) => {
  const emitter = `{ name: 'other', enforce: 'post', generateBundle() {
    this.emitFile({ type: 'asset', fileName: 'sw.js', source: '// Our own' });
  } }`;
  app.write({ 'vite.config.ts': viteConfig('', '', emitter) });
  await expect(app.run('vite', 'build')).rejects.toThrow(HOW_TO_COMBINE);
});

test('a sw.js that vite-plugin-pwa writes fails the build, and is left as it is', async ({ app }) => {
  const config = viteConfig('', '', `VitePWA({ workbox: { mode: 'development' } })`);
  app.write({ 'vite.config.ts': `import { VitePWA } from 'vite-plugin-pwa'; ${config}` });
  await expect(app.run('vite', 'build')).rejects.toThrow(HOW_TO_COMBINE);
  expect(app.read('dist/sw.js')).toContain('precacheAndRoute');
});

test("in an output folder that is kept, only an earlier build's sw.js is overwritten", async ({ app }) => {
  app.write({ 'vite.config.ts': viteConfig('', 'build: { emptyOutDir: false }') });
  await app.run('vite', 'build');
  await app.run('vite', 'build');
  app.write({ 'dist/sw.js': '// Our own' });
  await expect(app.run('vite', 'build')).rejects.toThrow(HOW_TO_COMBINE);
  expect(app.read('dist/sw.js')).toBe('// Our own');
});

test('an entry that is missing or broken fails the build by its name', async ({ app }) => {
  app.write({ 'vite.config.ts': viteConfig(`{ entry: 'src/sw.ts' }`) });
  await expect(app.run('vite', 'build')).rejects.toThrow(/src\/sw\.ts, where there is no file/);
  app.write({ 'src/sw.ts': 'serve(' });
  await expect(app.run('vite', 'build')).rejects.toThrow(/src\/sw\.ts:1/);
});
