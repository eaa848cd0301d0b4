import { existsSync, realpathSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Plugin, ResolvedConfig, UserConfig } from 'vite';
import { MARK } from './conflicts.js';
import { runningVite } from './running-vite.js';

export interface Recipe {
  config: ResolvedConfig;
  entry: string;
  hasShell: boolean;
  /** The app's `worker.plugins`. Its other plug-ins are for pages. */
  plugins: NonNullable<UserConfig['worker']>['plugins'];
}

/** The global that holds the argument of `serveShell()`, which is known only when the app is built. */
export const SHELL_GLOBAL = '__WAYHOUSE_SHELL__';

export function findEntry(root: string, entry: string | undefined): string {
  if (entry === undefined) return fileURLToPath(new URL('../standalone.js', import.meta.url));
  const path = resolve(root, entry);
  if (!existsSync(path)) throw new Error(`The entry of wayhouse() is ${path}, where there is no file`);
  return path;
}

/** Ends the entry with a call of `serveShell()`, so that the app's own fetch handlers come first. */
function shellCall(entry: string): Plugin {
  const module = JSON.stringify(fileURLToPath(new URL('../shell/serve-shell.js', import.meta.url)));
  const call = `import { serveShell as __serveShell } from ${module}; __serveShell(${SHELL_GLOBAL});`;
  // Vite follows links, unless it is told to preserve them.
  const paths = [entry, realpathSync(entry)];
  return {
    name: 'wayhouse:shell',
    enforce: 'post',
    transform: (code, id) =>
      isAbsolute(id) && paths.includes(resolve(id)) ? { code: `${code}\n;${call}`, map: null } : undefined,
  };
}

/** Builds the worker as one classic script. `onFile` hears of each source, even if the build then fails. */
export async function bundleWorker(
  { config, entry, hasShell, plugins }: Recipe,
  onFile: (path: string) => void,
): Promise<string> {
  const { root, base, mode, define, envDir, envPrefix } = config;
  const { alias, conditions, dedupe, extensions, mainFields, preserveSymlinks, tsconfigPaths } =
    config.resolve;
  const isDev = config.command === 'serve';
  const sources: Plugin = {
    name: 'wayhouse:sources',
    enforce: 'pre',
    load(id) {
      if (isAbsolute(id)) onFile(resolve(id.replace(/\?.*/, '')));
    },
  };
  const vite = await runningVite(config);
  const bundler = 'rolldownVersion' in vite ? 'rolldownOptions' : 'rollupOptions';
  const result = await vite.build({
    configFile: false,
    publicDir: false,
    logLevel: config.logLevel === 'silent' ? 'silent' : 'warn',
    root,
    base,
    mode,
    define,
    envDir,
    envPrefix,
    resolve: { alias, conditions, dedupe, extensions, mainFields, preserveSymlinks, tsconfigPaths },
    plugins: [sources, plugins?.(), hasShell && !isDev && shellCall(entry)],
    build: {
      write: false,
      target: config.build.target,
      minify: !isDev && config.build.minify,
      sourcemap: isDev && 'inline',
      modulePreload: false,
      assetsInlineLimit: () => true,
      [bundler]: { input: entry, output: { format: 'iife' } },
    },
  });
  if (!('output' in result)) throw new Error('The worker must build to one script');
  // With no line break between them, the source map's lines stay right.
  return MARK + result.output[0].code;
}
