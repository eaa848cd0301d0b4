import { selects, type Removal, type Selectable } from '../protocol/selector.js';

/** A point in the log. Only what lies after a mark that someone holds stays in memory. */
export interface Mark {
  next?: Mark & { covers(entry: Selectable): boolean };
}

/** The invalidations that requests in flight must not undo. */
export class RemovalLog {
  /** Rises whenever the requests in flight may have become out of date, so that no later read joins one. */
  generation = 0;
  #latest: Mark = {};

  mark(): Mark {
    return this.#latest;
  }

  /** Returns the removal's keys, for adding those that become known later. */
  add({ selector, keys }: Removal): Set<string> {
    const named = new Set(keys);
    const next: Mark['next'] = {
      covers: (entry: Selectable) => named.has(entry.key) || selects(selector, entry),
    };
    this.#latest = this.#latest.next = next;
    this.generation++;
    return named;
  }
}

export function wasRemovedSince(mark: Mark, entry: Selectable): boolean {
  for (let removal = mark.next; removal; removal = removal.next) if (removal.covers(entry)) return true;
  return false;
}
