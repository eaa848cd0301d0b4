import { buildSync } from 'esbuild';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const bundles = new Map<string, string>();

/** A classic script from a module's text, whose imports are relative to the project's root. */
export function bundle(contents: string, options: { minify?: boolean } = {}): string {
  const key = JSON.stringify([contents, options]);
  const script =
    bundles.get(key) ??
    buildSync({
      stdin: { contents, resolveDir: ROOT, loader: 'ts' },
      bundle: true,
      write: false,
      format: 'iife',
      target: 'es2022',
      define: { 'process.env.NODE_ENV': '"production"' },
      ...options,
    })
      .outputFiles.map(({ text }) => text)
      .join('');
  bundles.set(key, script);
  return script;
}

/** Makes the exports of `wayhouse` globals, with `wayhouse/io` as `io`. */
export function pageLibrary(): string {
  return bundle(`
    import * as wayhouse from './client/index.js';
    import * as io from './client/io/index.js';
    Object.assign(globalThis, wayhouse, { io });`);
}

/** A worker script: the exports of `wayhouse/sw` as globals, and then the code. */
export function workerScript(code: string): string {
  return `${bundle(`import * as sw from './sw/index.js'; Object.assign(globalThis, sw);`)}\n${code}`;
}
