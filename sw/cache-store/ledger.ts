import type { IDBPTransaction } from 'idb';
import { horizon } from '../primitives/clock.js';
import type { Pack } from '../storage/blobs.js';
import { issue, prefixRange } from '../storage/database.js';
import type { DraftRecord, EntryRecord, MainSchema, Usage } from '../storage/main-database.js';
import { LARGE_BYTES, type Entry } from './entry.js';

export const LEDGER_STORES = ['entries', 'replies', 'chunks', 'drafts', 'usage', 'identity'] as const;
const CHUNK_BYTES = 2 ** 24;

export type LedgerTransaction = IDBPTransaction<MainSchema, typeof LEDGER_STORES, 'readwrite'>;

export function chunkRange(id: string): IDBKeyRange {
  return IDBKeyRange.bound([id, 0], [id, Infinity]);
}

/** Adds and removes entries within one transaction, and keeps the totals in step with them. */
export class Ledger {
  readonly usage: Usage;
  /** The keys that lost an entry. */
  readonly removed = new Set<string>();
  readonly #transaction: LedgerTransaction;

  private constructor(transaction: LedgerTransaction, usage: Usage) {
    this.#transaction = transaction;
    this.usage = usage;
  }

  /** The totals are stored, so that starting up reads no entry. They are counted again only if missing or damaged. */
  static async open(transaction: LedgerTransaction): Promise<Ledger> {
    const empty: Usage = { entries: 0, bytes: 0, requests: 0, hits: 0, network: 0, writes: 0 };
    const stored: Record<string, unknown> = { ...(await transaction.objectStore('usage').get('usage')) };
    if (Object.keys(empty).every((name) => Number.isSafeInteger(stored[name]) && Number(stored[name]) >= 0)) {
      return new Ledger(transaction, { ...empty, ...stored });
    }
    const ledger = new Ledger(transaction, empty);
    await ledger.#recount();
    return ledger;
  }

  /** An entry that has a `chunksId` takes that draft over. */
  add(entry: Entry, about: EntryRecord, pack: Pack): EntryRecord {
    const { id, body, chunksId = body.byteLength > LARGE_BYTES ? id : undefined } = entry;
    const record = { ...about, chunksId };
    const reply = chunksId ? { ...entry, chunksId, body: new ArrayBuffer(0) } : entry;
    issue(this.#transaction.objectStore('entries').put(record));
    issue(this.#transaction.objectStore('replies').put(reply));
    if (entry.chunksId) issue(this.#transaction.objectStore('drafts').delete(entry.chunksId));
    for (let at = 0, index = 1; chunksId && at < body.byteLength; at += CHUNK_BYTES, index++) {
      const chunk = body.byteLength > CHUNK_BYTES ? body.slice(at, at + CHUNK_BYTES) : body;
      issue(this.#transaction.objectStore('chunks').put(pack(chunk), [id, index]));
    }
    this.#count(record, 1);
    return record;
  }

  /** Takes out an entry that `add` is about to overwrite. */
  replace(record: EntryRecord): void {
    if (record.chunksId) issue(this.#transaction.objectStore('chunks').delete(chunkRange(record.chunksId)));
    this.#count(record, -1);
  }

  remove(record: EntryRecord): void {
    this.replace(record);
    issue(this.#transaction.objectStore('entries').delete(record.id));
    issue(this.#transaction.objectStore('replies').delete(record.id));
    this.removed.add(record.key);
  }

  /** Removes every entry whose id has the prefix, also those whose records are damaged. */
  async removeAll(prefix: string): Promise<void> {
    const range = prefixRange(prefix);
    if (prefix === '') Object.assign(this.usage, { entries: 0, bytes: 0 });
    else
      for (const record of await this.#transaction.objectStore('entries').getAll(range))
        this.#count(record, -1);
    for (const name of ['entries', 'replies', 'drafts'] as const)
      issue(this.#transaction.objectStore(name).delete(range));
    issue(this.#transaction.objectStore('chunks').delete(IDBKeyRange.bound([range.lower], [range.upper])));
  }

  async dropDrafts(isDropped: (draft: DraftRecord) => boolean): Promise<void> {
    const drafts = this.#transaction.objectStore('drafts');
    for (const { id } of (await drafts.getAll()).filter(isDropped)) {
      issue(drafts.delete(id));
      issue(this.#transaction.objectStore('chunks').delete(chunkRange(id)));
    }
  }

  /** Removes the least recently used entries until the total is within `maxBytes`. */
  async evictDownTo(maxBytes: number): Promise<void> {
    const byUse = this.#transaction.objectStore('entries').index('lastUsedAt');
    for (let count = 2; this.usage.bytes > maxBytes; count = Math.min(count * 4, 1024)) {
      const early = await byUse.getAll(IDBKeyRange.lowerBound(horizon()), count);
      const oldest = early.length > 0 ? early : await byUse.getAll(null, count);
      if (oldest.length === 0) return this.removeAll('');
      for (const record of oldest) if (this.usage.bytes > maxBytes) this.remove(record);
    }
  }

  close(): void {
    issue(this.#transaction.objectStore('usage').put(this.usage, 'usage'));
  }

  /** Ends without writing anything. The next transaction counts the entries again. */
  dropTotals(): void {
    issue(this.#transaction.objectStore('usage').delete('usage'));
  }

  async #recount(): Promise<void> {
    for (const record of await this.#transaction.objectStore('entries').getAll()) this.#count(record, 1);
  }

  #count({ bytes }: { bytes: number }, sign: 1 | -1): void {
    this.usage.entries += sign;
    this.usage.bytes += sign * (Number(bytes) || 0);
  }
}
