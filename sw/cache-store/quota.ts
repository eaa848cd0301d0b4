import { withBlobs, type Pack } from '../storage/blobs.js';
import { isQuotaError } from '../storage/database.js';
import type { DiskTier } from './disk-tier.js';
import type { Change, Changed } from './disk-writer.js';

/** How the cache gives way when the origin's quota is full. */
export class Quota {
  readonly #disk: DiskTier;
  readonly #onEvicted: (keys: string[]) => void;

  constructor(disk: DiskTier, onEvicted: (keys: string[]) => void) {
    this.#disk = disk;
    this.#onEvicted = onEvicted;
  }

  /** Evicts this share of the cache, or more if that is less than twice `bytes`. */
  async evict(bytes = 0, share = 1 / 4): Promise<void> {
    const { removed } = await this.#disk.shrink((ledger) => {
      const used = ledger.usage.bytes;
      return ledger.evictDownTo(Math.max(0, used - Math.max(used * share, 2 * bytes)));
    });
    this.#onEvicted(removed);
  }

  /** Makes a change that adds to the cache itself, for which older entries give way once. */
  grow<T>(change: (pack: Pack) => Change<T>, bytes: number): Promise<Changed<T>> {
    return this.#try(() => withBlobs((pack) => this.#disk.change(change(pack))), bytes, [1 / 4]);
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
