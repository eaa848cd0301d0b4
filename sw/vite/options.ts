export interface PluginOptions {
  /** The app's own worker, which calls `serve()`, as a path from Vite's root. Default: `serve()` with no options. */
  entry?: string;
  /** Where the script goes in the output. Its folder is the service worker's scope. Default: `sw.js`. */
  fileName?: string;
}

const FILE_NAME = /^(\w[\w.-]*\/)*\w[\w.-]*\.js$/;

export function checkOptions(options: PluginOptions): { entry: string | undefined; fileName: string } {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError("wayhouse() takes an object of options, such as { entry: 'src/sw.ts' }");
  }
  const { entry, fileName = 'sw.js', ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(`wayhouse() has no option "${unknown}". Its options are entry and fileName`);
  }
  if (entry !== undefined && (typeof entry !== 'string' || entry === '')) {
    throw new TypeError('entry must be the path of a file, such as "src/sw.ts"');
  }
  if (typeof fileName !== 'string' || !FILE_NAME.test(fileName)) {
    throw new TypeError(
      'fileName must be a plain path inside the output that ends in .js, such as "api/sw.js"',
    );
  }
  return { entry, fileName };
}
