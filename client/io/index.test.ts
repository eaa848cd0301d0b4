import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { expect, test } from 'vitest';

async function bundle(contents: string) {
  const resolveDir = fileURLToPath(new URL('.', import.meta.url));
  const { outputFiles } = await build({
    stdin: { contents, resolveDir },
    bundle: true,
    format: 'esm',
    write: false,
  });
  return outputFiles[0]!.text;
}

test('an import that is not used adds nothing to a bundle', async () => {
  expect(await bundle(`import * as io from './index.js';`)).toBe('');
});

test('a bundle that reads lines has no hash library, cipher or compression', async () => {
  const parts = /noble|AES-GCM|CompressionStream|class Throttle|Throttle = class/;
  expect(await bundle(`export * from './index.js';`)).toMatch(parts);
  expect(await bundle(`export { buffer, sourceFrom } from './index.js';`)).not.toMatch(parts);
});
