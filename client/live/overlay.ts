import { remember } from './remember.js';
import type { LiveWrite } from './snapshot.js';

export type Overlay<T> = (base: T, writes: LiveWrite[]) => { value: T; error: unknown };

/** Lays writes over a value. One more write costs one `apply`, however many there are. */
export function overlayOf<T>(apply: (value: T, write: LiveWrite) => T): Overlay<T> {
  /** What `apply` threw for a write. Each is reported once, and the write is left out. */
  const faults = new WeakMap<LiveWrite, unknown>();
  let last: { base: T; writes: LiveWrite[]; value: T; error: unknown } | undefined;
  return (base, writes) => {
    const goesOn = last?.base === base && last?.writes.every((write, at) => write === writes[at]) && last;
    let { value, error } = goesOn || { value: base, error: undefined };
    for (const write of writes.slice(goesOn ? goesOn.writes.length : 0)) {
      try {
        const applied = apply(value, write);
        if (applied === undefined) throw new TypeError('apply must return the new value');
        value = applied;
      } catch (thrown) {
        error = remember(faults, write, () => (reportError(thrown), thrown));
      }
    }
    return (last = { base, writes, value, error });
  };
}
