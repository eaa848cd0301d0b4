import { build } from 'esbuild';
import { filesShown } from '../support/code-blocks.js';
import { expect, test } from './fixtures.js';

const PROGRAMS = {
  page: {
    options: { lib: ['es2022', 'dom'], types: [] },
    code: `${filesShown('README.md', 'Quick start')['src/main.ts']}
      export * as io from 'wayhouse/io';
      export * as inspector from 'wayhouse/inspector';
      // @ts-expect-error
      createClient({ baseUrl: 7 });`,
  },
  worker: {
    options: { lib: ['es2022', 'webworker'], types: [] },
    code: `import { serve } from 'wayhouse/sw';
      export * as io from 'wayhouse/io';
      // @ts-expect-error
      serve().routeHandler({ retry: 'often' });`,
  },
  tools: {
    options: { lib: ['esnext', 'dom'], types: ['node'] },
    code: `${filesShown('README.md', 'Quick start')['vite.config.ts']}
      export * as kit from 'wayhouse/playwright';
      // @ts-expect-error
      wayhouse({ entry: 7 });`,
  },
};

for (const [module, moduleResolution] of [
  ['esnext', 'bundler'],
  ['nodenext', 'nodenext'],
]) {
  test(`every entry's types resolve and check under ${moduleResolution}`, async ({ app }) => {
    const shared = {
      module,
      moduleResolution,
      target: 'es2022',
      strict: true,
      skipLibCheck: false,
      noEmit: true,
    };
    for (const [name, { options, code }] of Object.entries(PROGRAMS)) {
      const config = { compilerOptions: { ...shared, ...options }, files: [`${name}.ts`] };
      app.write({ [`${name}.ts`]: code, [`${name}.json`]: JSON.stringify(config) });
      expect.soft(await app.run('tsc', '-p', `${name}.json`).catch(String), name).toBe('');
    }
  });
}

test('without Vite, the ready-built worker and one bundled by plain esbuild both serve', async ({
  app,
  page,
  server,
}) => {
  app.write({
    ...filesShown('docs/setup.md', 'Without Vite'),
    ...filesShown('docs/setup.md', 'Your own worker'),
    'src/main.ts': `import { http } from './http'; window.http = http;`,
  });
  await app.run('esbuild', 'src/main.ts', 'src/sw.ts', '--bundle', '--outdir=dist');
  const readyBuilt = await app.run(
    'node',
    '-p',
    `fs.readFileSync(require.resolve('wayhouse/sw.js'), 'utf8')`,
  );
  server.files.set('/', '<!doctype html><script src="/main.js"></script>');
  server.files.set('/main.js', app.read('dist/main.js'));
  server.files.set('/sw.js', readyBuilt);
  server.on('/a', 'A');
  const budget = () => page.evaluate(async () => (await http.cache.stats()).maxBytes);

  await page.goto(server.origin);
  expect(await page.evaluate(() => http.get('/a').cache('NETWORK_SUCCESS_WRITE_CACHE').toText())).toBe('A');
  expect(await budget()).toBe(50 * 2 ** 20);

  server.files.set('/sw.js', app.read('dist/sw.js'));
  await page.reload();
  await expect.poll(budget).toBe(100 * 2 ** 20);
  expect(await page.evaluate(() => http.get('/a').cache('ONLY_CACHE').toText())).toBe('A');
});

test('what an app does not import stays out of its bundle', async ({ app }) => {
  async function filesIn(contents) {
    const stdin = { contents, resolveDir: app.folder };
    const { metafile } = await build({ stdin, bundle: true, format: 'esm', write: false, metafile: true });
    return Object.entries(Object.values(metafile.outputs)[0].inputs)
      .filter(([path, { bytesInOutput }]) => bytesInOutput > 0 && path !== '<stdin>')
      .map(([path]) => path.replace(/.*node_modules\/(wayhouse\/dist\/)?/, ''));
  }
  const among = (files, pattern) => files.filter((file) => pattern.test(file));

  const page = await filesIn(`export { createClient } from 'wayhouse'`);
  expect(page).toContain('client/client.js');
  expect(
    among(
      page,
      /^client\/(io|inspector)\/|envelope|call\/scope|^sw\/(?!protocol|primitives)|^idb|^workbox|^@noble/,
    ),
  ).toEqual([]);

  const worker = await filesIn(`export { serve } from 'wayhouse/sw'`);
  expect(worker).toContain('sw/serve.js');
  expect(among(worker, /^client\/|logging|^sw\/vite/)).toEqual([]);

  const io = await filesIn(`export { ByteBuffer } from 'wayhouse/io'`);
  expect(io).toContain('client/io/byte-buffer.js');
  expect(among(io, /cipher|compression|throttle|^@noble|^sw\//)).toEqual([]);

  expect(await filesIn(`export { CacheMode } from 'wayhouse'`)).toEqual(['sw/protocol/cache-mode.js']);
});

test('under Node a request goes straight to fetch, and nothing keeps the process alive', async ({
  app,
  server,
}) => {
  server.on('/api/a', { json: 'A' });
  app.write({
    'render.js': `
      import { createClient } from 'wayhouse';
      import 'wayhouse/io';
      import 'wayhouse/inspector';
      const http = createClient({ baseUrl: '${server.origin}/api' });
      http.outbox.subscribe(() => {});
      http.identity.subscribe(() => {});
      http.onEvent(() => {}, { allTabs: true });
      console.log(await http.get('/a').toJson());
      setTimeout(() => console.log('still alive'), 5000).unref();`,
  });
  expect(await app.run('node', 'render.js')).toBe('A\n');
});

test("each runtime's export conditions choose the right entry", async ({ app }) => {
  const stdin = { contents: `export { createClient } from 'wayhouse'`, resolveDir: app.folder };
  const isServer = async (conditions) => {
    const options = { platform: 'neutral', mainFields: ['module'], conditions: conditions.split(' ') };
    const { outputFiles } = await build({ stdin, bundle: true, write: false, ...options });
    return outputFiles[0].text.includes('ServerLink');
  };
  for (const conditions of [
    'node',
    'deno',
    'bun',
    'workerd worker browser',
    'edge-light browser',
    'react-server',
    'worker',
  ])
    expect(await isServer(conditions), conditions).toBe(true);
  for (const conditions of ['browser', 'worker browser', 'electron node browser', 'module'])
    expect(await isServer(conditions), conditions).toBe(false);
});
