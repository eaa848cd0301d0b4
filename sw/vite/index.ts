import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Plugin } from 'vite';
import { fixedPath, PATH_GLOBAL } from './address.js';
import { findEntry, type Recipe } from './bundle.js';
import { conflict, isForeignScript } from './conflicts.js';
import { serveWorker, updater } from './dev-server.js';
import { earlyStart } from './early-start.js';
import { checkOptions, type PluginOptions } from './options.js';
import { output } from './output.js';

export type { PluginOptions };

/**
 * Builds the worker as one classic script, in dev and build alike, and tells `createClient()` where it is.
 *
 * @example
 * export default defineConfig({ plugins: [wayhouse({ entry: 'src/sw.ts' })] });
 */
export function wayhouse(options: PluginOptions = {}): Plugin[] {
  const settings = checkOptions(options);
  const { entry, fileName, shell } = settings;
  let path: string | undefined;
  let plugins: Recipe['plugins'];
  let recipe: Recipe;

  const main: Plugin = {
    name: 'wayhouse',
    // The other plug-ins have then had their say on the base, and their middleware stands before ours.
    enforce: 'post',
    apply: (_config, { isPreview }) => !isPreview,

    config({ base = '/', worker }, { command }) {
      plugins = worker?.plugins;
      path = fixedPath(base, command, fileName);
      return path === undefined ? undefined : { define: { [PATH_GLOBAL]: JSON.stringify(path) } };
    },

    configResolved(config) {
      const { root, publicDir } = config;
      recipe = { config, entry: findEntry(root, entry), hasShell: shell !== undefined, plugins };
      const [copied, served] = [resolve(publicDir, fileName), resolve(root, fileName)];
      if (publicDir && existsSync(copied)) throw conflict(`The app has its own ${copied}`);
      // The dev server would serve this one at the same URL.
      if (served !== recipe.entry && isForeignScript(served)) throw conflict(`The app has its own ${served}`);
    },

    configureServer(server) {
      if (path !== undefined) serveWorker(server, recipe, path);
    },
  };
  // The shell lists what the build has by then, the start script included.
  const start = settings.earlyStart ? [earlyStart(() => recipe, settings)] : [];
  return [main, updater, ...start, output(() => recipe, settings)];
}
