import { selects, type Removal, type Selectable } from '../protocol/selector.js';

/** A point in the log. Only what lies after a mark that someone holds stays in memory. */
export interface Mark {
  readonly position: number;
  next?: Mark & { covers(entry: Selectable): boolean };
}

/** The invalidations that requests in flight must not undo. */
export class RemovalLog {
  #latest: Mark = { position: 0 };

  mark(): Mark {
    return this.#latest;
  }

  /** Returns the removal's keys, for adding those that become known later. */
  add({ selector, keys }: Removal): Set<string> {
    const named = new Set(keys);
    this.#append((entry) => named.has(entry.key) || selects(selector, entry));
    return named;
  }

  /** What the server sent for this key until now is out of date. */
  addKey(key: string): void {
    this.#append((entry) => entry.key === key);
  }

  #append(covers: (entry: Selectable) => boolean): void {
    const next = { position: this.#latest.position + 1, covers };
    this.#latest = this.#latest.next = next;
  }
}

export function wasRemovedSince(mark: Mark, entry: Selectable): boolean {
  for (let removal = mark.next; removal; removal = removal.next) if (removal.covers(entry)) return true;
  return false;
}
