import { buildSync } from 'esbuild';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const bundles = new Map<string, string>();

export interface BundleOptions {
  minify?: boolean;
  /** Default: `es2022`. */
  target?: string;
  /** The folder that imports are relative to. Default: the project's root. */
  root?: string;
}

/** A classic script from a module's text. */
export function bundle(contents: string, { root = ROOT, ...options }: BundleOptions = {}): string {
  const key = JSON.stringify([contents, root, options]);
  const script =
    bundles.get(key) ??
    buildSync({
      stdin: { contents, resolveDir: root, loader: 'ts' },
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
export const PAGE_LIBRARY = `
  import * as wayhouse from './client/index.js';
  import * as io from './client/io/index.js';
  Object.assign(globalThis, wayhouse, { io });`;

/** Makes the exports of `wayhouse/sw` globals. */
export const WORKER_LIBRARY = `import * as sw from './sw/index.js'; Object.assign(globalThis, sw);`;

export function pageLibrary(): string {
  return bundle(PAGE_LIBRARY);
}

/** A worker script: the exports of `wayhouse/sw` as globals, and then the code. */
export function workerScript(code: string, options?: BundleOptions): string {
  return `${bundle(WORKER_LIBRARY, options)}\n${code}`;
}
