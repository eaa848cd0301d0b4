// An app's build rewrites our classes, generators and regular expressions for its own oldest browser.
import { transformAsync } from '@babel/core';
import { transform } from '@swc/core';
import { parse } from 'acorn';
import { writeFileSync } from 'node:fs';
import { build } from 'vite';
import { bundle, ROOT } from '../support/bundle.js';
import { expect, test } from '../support/fixtures.js';
import { serveTour, TOUR_PAGE, TOUR_RESULTS } from './tour-server.js';

const WORKER = `import { serve } from './sw/index.js'; serve();`;
/** The first Chrome with all of ES2018. */
const ES2018 = { chrome: '64' };

async function vite(source, target) {
  const entry = test.info().outputPath('entry.js');
  writeFileSync(entry, source.replace('./', ROOT));
  const [{ output }] = await build({
    configFile: false,
    logLevel: 'error',
    define: { 'process.env.NODE_ENV': '"production"' },
    build: { target, write: false, lib: { entry, formats: ['iife'], name: 'app' } },
  });
  return output[0].code;
}

const COMPILERS = {
  esbuild: (source) => bundle(source, { target: 'es2018', minify: true }),
  Vite: (source) => vite(source, 'es2018'),
  SWC: async (source) =>
    (await transform(bundle(source), { swcrc: false, isModule: false, jsc: { target: 'es2018' } })).code,
  Babel: async (source) =>
    (
      await transformAsync(bundle(source), {
        configFile: false,
        sourceType: 'script',
        compact: true,
        presets: [['@babel/preset-env', { targets: ES2018 }]],
      })
    ).code,
};

async function expectTour({ page, server }, lower, ecmaVersion) {
  const scripts = [await lower(TOUR_PAGE), await lower(WORKER)];
  for (const script of scripts) parse(script, { ecmaVersion });
  serveTour(server, ...scripts);
  await page.goto(server.origin);
  expect(await page.evaluate(() => tour())).toEqual(TOUR_RESULTS);
}

for (const [name, lower] of Object.entries(COMPILERS)) {
  test(`the client, the worker and io work after ${name} has lowered them to ES2018`, async ({
    page,
    server,
  }) => {
    test.slow();
    await expectTour({ page, server }, lower, 2018);
  });
}

test('they work when built for Safari 14', ({ page, server }) =>
  expectTour({ page, server }, (source) => vite(source, 'safari14'), 2022));

// Browsers with no async generators of their own get the compiler's, which differ in when they run `finally`.
test('they work when async generators are lowered too', ({ page, server }) =>
  expectTour({ page, server }, (source) => bundle(source, { target: 'es2017' }), 2017));
