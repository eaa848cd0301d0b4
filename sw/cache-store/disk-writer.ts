import { NO_ONE } from '../identity/identity-store.js';
import type { HeaderList } from '../primitives/header-list.js';
import { stamp } from '../primitives/time.js';
import type { CacheSelector } from '../protocol/selector.js';
import type { Pack } from '../storage/blobs.js';
import { commit, issue, prefixRange, WRITE_PATIENCE } from '../storage/database.js';
import type { EntryRecord, MainDatabase, Usage } from '../storage/main-database.js';
import { entryBytes, isReplacedBy, MAX_VARIANTS, supersedes, type Entry } from './entry.js';
import { Ledger, LEDGER_STORES, type LedgerTransaction } from './ledger.js';
import { COUNTERS, type Notes } from './notes.js';
import { wasRemovedSince, type Mark } from './removal-log.js';

export interface Write {
  entry: Entry;
  method: string;
  url: string;
  tags: string[];
  requestHeaders: HeaderList;
  /** The identity's epoch, and the point in the removal log, when the request began. */
  epoch: string;
  since: Mark;
}

export interface Changed<T> {
  result: T;
  removed: string[];
  usage: Usage;
  /** Whether the totals were written. */
  isStored: boolean;
}

export type Change<T> = (ledger: Ledger, transaction: LedgerTransaction) => Promise<T>;

/**
 * Writes the notes and makes the change, in one transaction. Also gives the keys that lost an entry.
 * A full quota refuses any transaction that writes at all, so one without notes only deletes.
 */
export function transact<T>(
  database: MainDatabase,
  notes: Notes | undefined,
  change: Change<T>,
): Promise<Changed<T>> {
  return database.run((db) => {
    const transaction = db.transaction(LEDGER_STORES, 'readwrite', { durability: 'relaxed' });
    return commit(transaction, async () => {
      const [ledger] = await Promise.all([
        Ledger.open(transaction),
        notes && writeTouches(transaction, notes),
      ]);
      for (const name of COUNTERS) ledger.usage[name] += notes?.counts[name] ?? 0;
      const result = await change(ledger, transaction);
      if (notes) ledger.close();
      else ledger.dropTotals();
      return { result, removed: [...ledger.removed], usage: ledger.usage, isStored: notes !== undefined };
    });
  }, WRITE_PATIENCE);
}

async function writeTouches(transaction: LedgerTransaction, { touches }: Notes): Promise<void> {
  const entries = transaction.objectStore('entries');
  await Promise.all(
    Array.from(touches, async ([id, { lastUsedAt, tags }]) => {
      const record = await entries.get(id);
      if (record) issue(entries.put({ ...record, lastUsedAt, tags: mergeTags([record], tags) }));
    }),
  );
}

function mergeTags(records: EntryRecord[], tags: string[]): string[] {
  return [...new Set([...records.flatMap((record) => record.tags ?? []), ...tags])];
}

/** Stores each write that is still wanted, and says which were. */
export function storeWrites(writes: Write[], maxBytes: number, pack: Pack): Change<boolean[]> {
  return async (ledger, transaction) => {
    const entries = transaction.objectStore('entries');
    const keys = [...new Set(writes.map(({ entry }) => entry.key))];
    const [identity, drafts, ...found] = await Promise.all([
      transaction.objectStore('identity').get('identity'),
      writes.some(({ entry }) => entry.chunksId) ? transaction.objectStore('drafts').getAllKeys() : undefined,
      ...keys.map(async (key) => [key, await entries.getAll(prefixRange(key))] as const),
    ]);
    const variantsByKey = new Map(found);

    const stored = writes.map(({ entry, method, url, requestHeaders, epoch, since, ...write }) => {
      const { id, key, vary, requestedAt, storedAt, status } = entry;
      const variants = variantsByKey.get(key) ?? [];
      const replaced = variants.filter(
        (old) => !Array.isArray(old.vary) || isReplacedBy(old, entry, requestHeaders),
      );
      const tags = mergeTags(replaced, write.tags);
      if (epoch !== (identity ?? NO_ONE).epoch || wasRemovedSince(since, { key, url, tags })) return false;
      if (entry.chunksId && !drafts?.includes(entry.chunksId)) return false;
      const newer = replaced.find((old) => supersedes(old, entry));
      if (newer) {
        issue(entries.put(Object.assign(newer, { tags })));
        return false;
      }
      const others = variants
        .filter((old) => !replaced.includes(old))
        .sort((a, b) => b.lastUsedAt - a.lastUsedAt);
      for (const old of [...replaced, ...others.splice(MAX_VARIANTS - 1)]) {
        if (old.id === id) ledger.replace(old);
        else ledger.remove(old);
      }
      const record = { id, key, vary, requestedAt, storedAt, method, url, status, tags };
      variantsByKey.set(key, [
        ...others,
        ledger.add(entry, { ...record, bytes: entryBytes(entry), lastUsedAt: stamp() }, pack),
      ]);
      ledger.usage.writes++;
      return true;
    });
    await ledger.evictDownTo(maxBytes);
    return stored;
  };
}

export function removeSelected(selector: CacheSelector): Change<void> {
  return async (ledger, transaction) => {
    const entries = transaction.objectStore('entries');
    const records =
      'tag' in selector
        ? entries.index('tags').getAll(selector.tag)
        : entries.index('url').getAll('url' in selector ? selector.url : prefixRange(selector.prefix));
    for (const record of await records) ledger.remove(record);
  };
}
