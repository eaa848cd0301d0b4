import { withBlobs, type Pack } from '../storage/blobs.js';
import { isQuotaError } from '../storage/database.js';
import type { Backlog } from './backlog.js';
import type { CacheTransaction } from './cache-transaction.js';

/** How the cache gives way when the origin's quota is full. */
export class Quota {
  readonly #backlog: Backlog;

  constructor(backlog: Backlog) {
    this.#backlog = backlog;
  }

  /** Evicts this share of the cache, or more if that is less than twice `bytes`. */
  evict(bytes = 0, share = 1 / 4): Promise<void> {
    return this.#backlog.shrink((transaction) => {
      const used = transaction.usage.bytes;
      return transaction.evictDownTo(Math.max(0, used - Math.max(used * share, 2 * bytes)));
    });
  }

  /** Does work that adds to the cache itself, for which older entries give way once. */
  grow<T>(work: (transaction: CacheTransaction, pack: Pack) => Promise<T>, bytes: number): Promise<T> {
    const write = (): Promise<T> =>
      withBlobs((pack) => this.#backlog.run((transaction) => work(transaction, pack)));
    return this.#try(write, bytes, [1 / 4]);
  }

  /** Runs a write that matters more than the cache, which gives way step by step until it is empty. */
  withRoom<T>(write: () => Promise<T>, bytes?: number): Promise<T> {
    return this.#try(write, bytes, [1 / 4, 1 / 2, 1]);
  }

  async #try<T>(write: () => Promise<T>, bytes: number | undefined, shares: number[]): Promise<T> {
    for (const share of shares) {
      try {
        return await write();
      } catch (error) {
        if (!isQuotaError(error)) throw error;
      }
      // If the cache cannot make room, the last try reports the quota.
      await this.evict(bytes, share).catch(() => {});
    }
    return write();
  }
}
