import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Vite from 'vite';

const OLDEST = 5;

/**
 * The copy of Vite that made this config. A plain import would find none under a framework that brings its own,
 * or another version that a test runner has installed. The running copy shows in its alias for `@vite/env`, such
 * as `/@fs/app/node_modules/astro/node_modules/vite/dist/client/env.mjs`.
 */
export async function runningVite(config: Vite.ResolvedConfig): Promise<typeof Vite> {
  const alias = config.resolve.alias.findLast(({ find }) => find instanceof RegExp && find.test('@vite/env'));
  const folder = /^\/@fs\/(.+)\/client\/env\.mjs$/.exec(alias?.replacement ?? '')?.[1];
  const entry = folder ? pathToFileURL(resolve('/', folder, 'node/index.js')).href : 'vite';
  const vite: typeof Vite = await import(entry);
  if (parseInt(vite.version) < OLDEST) {
    throw new Error(`wayhouse() needs Vite ${OLDEST} or later, and the app has ${vite.version}`);
  }
  return vite;
}
