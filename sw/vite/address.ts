import { posix } from 'node:path';

/** The global from which the client reads the script's path. */
export const PATH_GLOBAL = '__WAYHOUSE_WORKER__';

export function isOnOtherOrigin(base: string): boolean {
  return /^(https?:)?\/\//.test(base);
}

export function isRelative(base: string): boolean {
  return base === '' || base === './';
}

/** The script's path on the page's origin. A build with a relative base has none until it runs. */
export function fixedPath(base: string, command: 'build' | 'serve', fileName: string): string | undefined {
  if (command === 'build' && isRelative(base)) return undefined;
  // The path of an asset host says nothing about where the pages are.
  if (command === 'build' && isOnOtherOrigin(base)) return `/${fileName}`;
  return posix.join(new URL(base, 'http://localhost').pathname, fileName);
}

/** Code for a chunk that finds the script from the chunk's own URL, since the page's may be a deep link. */
export function relativePathCode(chunkName: string, format: string, fileName: string): string {
  const atRoot = JSON.stringify(`/${fileName}`);
  if (format !== 'es') return `const ${PATH_GLOBAL} = ${atRoot};`;
  const fromChunk = JSON.stringify(posix.relative(posix.dirname(chunkName), fileName));
  const isLocal = 'import.meta.url.startsWith(globalThis.origin + "/")';
  return `const ${PATH_GLOBAL} = ${isLocal} ? new URL(${fromChunk}, import.meta.url).pathname : ${atRoot};`;
}
