import type { HeaderList } from '../primitives/header-list.js';
import { stamp } from '../primitives/time.js';
import type { Pack } from '../storage/blobs.js';
import { prefixRange } from '../storage/database.js';
import type { CacheTransaction } from './cache-transaction.js';
import { entryBytes, isReplacedBy, MAX_VARIANTS, mergeTags, supersedes, type Entry } from './entry.js';

export interface Write {
  entry: Entry;
  method: string;
  requestHeaders: HeaderList;
  /** The identity's epoch when the request began. */
  epoch: string;
}

/** Stores each write that is still wanted, and says which were. Each entry gains the tags of those that it replaces. */
export async function storeWrites(
  transaction: CacheTransaction,
  writes: Write[],
  maxBytes: number,
  pack: Pack,
): Promise<boolean[]> {
  const entries = transaction.store('entries');
  const keys = [...new Set(writes.map(({ entry }) => entry.key))];
  const [currentEpoch, partialBodies, ...found] = await Promise.all([
    transaction.epoch(),
    writes.some(({ entry }) => entry.chunksId) ? transaction.store('drafts').getAllKeys() : undefined,
    ...keys.map(async (key) => [key, await entries.getAll(prefixRange(key))] as const),
  ]);
  const variantsByKey = new Map(found);

  async function store({ entry, method, requestHeaders, epoch }: Write): Promise<boolean> {
    const { id, key, url, vary, requestedAt, storedAt, status } = entry;
    const variants = variantsByKey.get(key) ?? [];
    const replaced = variants.filter(
      (old) => !Array.isArray(old.vary) || isReplacedBy(old, entry, requestHeaders),
    );
    const tags = (entry.tags = mergeTags(...replaced.map((old) => old.tags), entry.tags));
    if (epoch !== currentEpoch || transaction.changes.refuses(entry)) return false;
    if (entry.chunksId && !partialBodies?.includes(entry.chunksId)) return false;
    const newer = replaced.find((old) => supersedes(old, entry));
    if (newer) {
      await transaction.noteUse(newer.id, Object.assign(newer, { tags }));
      return false;
    }
    const others = variants
      .filter((old) => !replaced.includes(old))
      .sort((a, b) => b.lastUsedAt - a.lastUsedAt);
    for (const old of [...replaced, ...others.splice(MAX_VARIANTS - 1)]) {
      if (old.id === id) transaction.replace(old);
      else transaction.remove(old);
    }
    const record = { id, key, vary, requestedAt, storedAt, method, url, status, tags };
    variantsByKey.set(key, [
      ...others,
      transaction.add(entry, { ...record, bytes: entryBytes(entry), lastUsedAt: stamp() }, pack),
    ]);
    transaction.usage.writes++;
    return true;
  }

  const stored: boolean[] = [];
  for (const write of writes) stored.push(await store(write));
  await transaction.evictDownTo(maxBytes);
  // An entry may have been evicted at once.
  return writes.map(({ entry }, index) => stored[index] === true && !transaction.removedIds.has(entry.id));
}
