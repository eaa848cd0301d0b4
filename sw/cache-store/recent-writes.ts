import { after } from '../primitives/time.js';
import type { Selectable } from '../protocol/selector.js';
import type { Change, Write } from './disk-writer.js';
import { wasRemovedSince, type Mark } from './removal-log.js';

/** How long the news of another engine's removal may take to arrive. */
const NEWS_TIME = 3000;

type Written = Selectable & { id: string; requestedAt: number };

/** Storage may take a write just behind another engine's removal, before the news of that has arrived. */
export class RecentWrites {
  readonly #batches = new Set<Written[]>();

  /** Remembers the writes until a while after `writing` has settled. */
  during<T>(writes: Write[], writing: Promise<T>): Promise<T> {
    const batch = writes.map(({ entry: { id, key, requestedAt }, url, tags }) => ({
      id,
      key,
      requestedAt,
      url,
      tags,
    }));
    this.#batches.add(batch);
    return writing.finally(() => after(NEWS_TIME, () => this.#batches.delete(batch)));
  }

  /** The change that takes back those that the removals after the mark cover, unless they have been replaced since. */
  undo(mark: Mark): Change<void> | undefined {
    const covered = [...this.#batches].flat().filter((write) => wasRemovedSince(mark, write));
    if (covered.length === 0) return undefined;
    return async (ledger, transaction) => {
      for (const { id, requestedAt } of covered) {
        const record = await transaction.objectStore('entries').get(id);
        if (record?.requestedAt === requestedAt) ledger.remove(record);
      }
    };
  }
}
