import type { CacheStore } from '../cache/cache-store.js';
import { isQuotaError } from '../storage/database.js';

/** Runs a change to the outbox. If the quota is full, the cache gives way and the change runs once more. */
export async function withRoom<T>(cache: CacheStore, bytes: number, change: () => Promise<T>): Promise<T> {
  try {
    return await change();
  } catch (error) {
    if (!isQuotaError(error)) throw error;
    // If the cache cannot make room, the second try reports the quota.
    await cache.makeRoom(bytes).catch(() => {});
    return change();
  }
}
