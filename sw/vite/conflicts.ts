import { existsSync, readFileSync } from 'node:fs';

/** Tells a script that an earlier build left behind from one that is not ours to overwrite. */
export const MARK = '/*! Built by wayhouse/vite */';

export function isForeignScript(path: string): boolean {
  return existsSync(path) && !readFileSync(path, 'utf8').includes(MARK);
}

/** `finding` says where the app's own script is. */
export function conflict(finding: string): Error {
  return new Error(
    `${finding}, and Wayhouse does not replace an app's service worker. To combine the two, call serve() from ` +
      '"wayhouse/sw" in that worker. Then either have it built by wayhouse({ entry }) alone, or remove wayhouse() ' +
      'and pass its registration to createClient({ worker }). To keep them apart, give Wayhouse a scope of its ' +
      'own with wayhouse({ fileName: "wayhouse/sw.js" }).',
  );
}
