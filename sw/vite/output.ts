import { resolve } from 'node:path';
import type { Plugin } from 'vite';
import { SHELL_PREFIX, VERSION_META } from '../protocol/shell.js';
import { isOnOtherOrigin, PATH_GLOBAL, relativePathCode } from './address.js';
import { bundleWorker, SHELL_GLOBAL, type Recipe } from './bundle.js';
import { conflict, isForeignScript } from './conflicts.js';
import type { Settings } from './options.js';
import { describeShell, REMOVAL_CODE, VERSION_PLACEHOLDER } from './shell.js';

/** Adds the worker to the output of `vite build`. */
export function output(recipe: () => Recipe, { fileName, shell }: Settings): Plugin {
  /** The modules that read the script's path. */
  const readers = new Set<string>();
  let source = '';
  let written: string | undefined;

  return {
    name: 'wayhouse:output',
    // Vite 5 has no environments, and tells of a server build here alone.
    apply: (_config, { command, isSsrBuild }) => command === 'build' && !isSsrBuild,
    enforce: 'post',
    applyToEnvironment: ({ config }) => config.consumer === 'client',

    async buildStart() {
      source = await bundleWorker(recipe(), (file) => this.addWatchFile(file));
      const { base, logger } = recipe().config;
      if (isOnOtherOrigin(base)) {
        logger.info(`A worker must be on its page's origin. Serve ${fileName} there, at /${fileName}.`);
      }
    },

    transform: {
      filter: { code: PATH_GLOBAL },
      handler(code, id) {
        // Before 6.3, Vite ignores the filter.
        if (code.includes(PATH_GLOBAL)) readers.add(id);
      },
    },

    outputOptions(options) {
      if (recipe().config.define?.[PATH_GLOBAL] !== undefined) return undefined;
      const { intro = '', format = 'es' } = options;
      return {
        ...options,
        intro: async (chunk) => {
          const given = typeof intro === 'function' ? await intro(chunk) : intro;
          const isReader = chunk.moduleIds.some((id) => readers.has(id));
          return isReader ? `${relativePathCode(chunk.fileName, format, fileName)}\n${given}` : given;
        },
      };
    },

    transformIndexHtml: () =>
      shell && [
        { tag: 'meta', attrs: { name: VERSION_META, content: VERSION_PLACEHOLDER }, injectTo: 'head' },
      ],

    generateBundle: {
      order: 'post',
      async handler({ dir = '' }, bundle, isWrite) {
        if (fileName in bundle) throw conflict(`The build already has a ${fileName}`);
        const path = resolve(dir, fileName);
        if (isWrite && isForeignScript(path)) throw conflict(`There is already a ${path}`);
        const description = shell && (await describeShell(bundle, recipe().config, shell));
        const before = description ? `const ${SHELL_GLOBAL}=${JSON.stringify(description)};` : '';
        // An entry may also call serveShell() itself.
        const after = source.includes(SHELL_PREFIX) ? '' : REMOVAL_CODE;
        this.emitFile({ type: 'asset', fileName, source: before + source + after });
      },
    },

    writeBundle({ dir = '' }) {
      written = resolve(dir, fileName);
    },

    // Some plug-ins, vite-plugin-pwa among them, write their worker straight to disk as the build ends.
    closeBundle: {
      order: 'post',
      handler() {
        if (written && isForeignScript(written)) throw conflict(`Another plug-in writes ${written}`);
      },
    },
  };
}
