import type { LiveWrite } from './snapshot.js';

export type Apply<T> = (value: T, write: LiveWrite) => T;

/** Lays writes over a value. One more write costs one `apply`, however many there are. */
export class Overlay<T> {
  readonly #apply: Apply<T>;
  /** What `apply` threw for a write. Each is reported once, and the write is left out. */
  readonly #faults = new WeakMap<LiveWrite, unknown>();
  #last: { base: T; writes: LiveWrite[]; value: T; error: unknown } | undefined;

  constructor(apply: Apply<T>) {
    this.#apply = apply;
  }

  over(base: T, writes: LiveWrite[]): { value: T; error: unknown } {
    const last = this.#last;
    const goesOn = last && last.base === base && last.writes.every((write, at) => write === writes[at]);
    let { value, error } = goesOn ? last : { value: base, error: undefined };
    for (const write of writes.slice(goesOn ? last.writes.length : 0)) {
      try {
        const applied = this.#apply(value, write);
        if (applied === undefined) throw new TypeError('apply must return the new value');
        value = applied;
      } catch (thrown) {
        if (!this.#faults.has(write)) {
          this.#faults.set(write, thrown);
          reportError(thrown);
        }
        error = this.#faults.get(write);
      }
    }
    this.#last = { base, writes, value, error };
    return this.#last;
  }
}
