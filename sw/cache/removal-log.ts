import { selects, type Removal, type Selectable } from '../protocol/selector.js';

/** A point in the log. Only what lies after a mark that someone holds stays in memory. */
export interface Mark {
  readonly position: number;
  next?: Mark & { selector: Removal['selector']; keys: Set<string> };
}

/** The invalidations that requests in flight must not undo. */
export class RemovalLog {
  #latest: Mark = { position: 0 };

  mark(): Mark {
    return this.#latest;
  }

  /** Returns the removal's keys, for adding those that become known later. */
  add({ selector, keys }: Removal): Set<string> {
    const next = { position: this.#latest.position + 1, selector, keys: new Set(keys) };
    this.#latest = this.#latest.next = next;
    return next.keys;
  }
}

export function wasRemovedSince(mark: Mark, entry: Selectable): boolean {
  for (let removal = mark.next; removal; removal = removal.next) {
    if (removal.keys.has(entry.key) || selects(removal.selector, entry)) return true;
  }
  return false;
}
