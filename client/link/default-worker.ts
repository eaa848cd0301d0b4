/** The script's path, which `wayhouse/vite` supplies. As a global it also reaches a pre-bundled copy of this file. */
declare const __WAYHOUSE_WORKER__: string | undefined;

/** The script that a client uses when it is given none. It is on the page's origin, whatever `<base>` says. */
export function defaultWorker(): string {
  const path = typeof __WAYHOUSE_WORKER__ === 'string' ? __WAYHOUSE_WORKER__ : '/sw.js';
  return (globalThis.location?.origin ?? '') + path;
}
