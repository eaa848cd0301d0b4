import { checkAmount, checkBoolean, checkFields, checkList, checkString } from '../primitives/checks.js';

export interface PluginOptions {
  /** The app's own worker, which calls `serve()`, as a path from Vite's root. Default: `serve()` with no options. */
  entry?: string;
  /** Where the script goes in the output. Its folder is the service worker's scope. Default: `sw.js`. */
  fileName?: string;
  /** Stores the build's files, so that the app loads offline. It is off in dev. Default: false. */
  shell?: boolean | Partial<ShellSettings>;
  /** Has a built page register or wake the worker before the app's scripts have loaded. Default: true. */
  earlyStart?: boolean;
}

export interface ShellSettings {
  /** Files to leave out, by their paths in the output, such as `videos/**`. */
  exclude: (string | RegExp)[];
  /** The page for an offline navigation to a URL that has none of its own. Default: `index.html`. */
  fallback: string | false | undefined;
  /** A larger file is left out, with a warning. Default: 5 MiB. */
  maxFileBytes: number;
}

export interface Settings {
  entry: string | undefined;
  fileName: string;
  shell: ShellSettings | undefined;
  earlyStart: boolean;
}

const FILE_NAME = /^(\w[\w.-]*\/)*\w[\w.-]*\.js$/;

export function checkOptions(options: PluginOptions): Settings {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError("wayhouse() takes an object of options, such as { entry: 'src/sw.ts' }");
  }
  const { entry, fileName = 'sw.js', shell = false, earlyStart = true, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(
      `wayhouse() has no option "${unknown}". Its options are entry, fileName, shell and earlyStart`,
    );
  }
  if (entry !== undefined && (typeof entry !== 'string' || entry === '')) {
    throw new TypeError('entry must be the path of a file, such as "src/sw.ts"');
  }
  if (typeof fileName !== 'string' || !FILE_NAME.test(fileName)) {
    throw new TypeError(
      'fileName must be a plain path inside the output that ends in .js, such as "api/sw.js"',
    );
  }
  if (shell && fileName.includes('/')) {
    throw new TypeError(
      'With shell, fileName must have no folder, since a worker serves only the pages in its own',
    );
  }
  return {
    entry,
    fileName,
    earlyStart: checkBoolean('earlyStart', earlyStart),
    shell: shell === false ? undefined : checkShell(shell === true ? {} : shell),
  };
}

function checkShell(given: unknown): ShellSettings {
  const checkPattern = (name: string, value: unknown): string | RegExp =>
    value instanceof RegExp ? value : checkString(name, value).replace(/^\.?\//, '');
  const {
    exclude = [],
    fallback,
    maxFileBytes = 5 * 2 ** 20,
  } = checkFields<Partial<ShellSettings>>('shell', given, {
    exclude: (name, value) => checkList(name, value, checkPattern),
    fallback: (name, value) => value !== false && checkString(name, value),
    maxFileBytes: checkAmount,
  });
  return { exclude, fallback, maxFileBytes };
}
