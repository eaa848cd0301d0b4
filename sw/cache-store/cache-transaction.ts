import type { IDBPObjectStore, IDBPTransaction } from 'idb';
import { NO_ONE } from '../identity/identity-store.js';
import { horizon } from '../primitives/clock.js';
import type { CacheChange } from '../protocol/selector.js';
import type { Pack } from '../storage/blobs.js';
import { issue, prefixRange } from '../storage/database.js';
import type { EntryRecord, MainSchema, PartialBodyRecord, Usage } from '../storage/main-database.js';
import { compactChanges, type ChangeLog } from './change-log.js';
import { chunkRange, soundChanges } from './disk-reader.js';
import { LARGE_BYTES, mergeTags, type Entry } from './entry.js';

export const STORES = ['entries', 'replies', 'chunks', 'drafts', 'usage', 'identity'] as const;
const CHUNK_BYTES = 2 ** 24;

type RawTransaction = IDBPTransaction<MainSchema, typeof STORES, 'readwrite'>;

export type Work<T> = (transaction: CacheTransaction) => Promise<T>;

/** Adds and removes entries within one transaction, and keeps the totals and the stored changes in step with them. */
export class CacheTransaction {
  readonly usage: Usage = { entries: 0, bytes: 0, requests: 0, hits: 0, network: 0, writes: 0 };
  /** The keys that lost an entry or gained a tag, whose copies in memory no longer hold. */
  readonly outdatedKeys = new Set<string>();
  readonly removedIds = new Set<string>();
  /** The removals that this transaction finishes. */
  readonly finished: CacheChange[] = [];
  readonly changes: ChangeLog;
  /** False when the quota is full, and it may only delete. */
  readonly canWrite: boolean;
  readonly #raw: RawTransaction;
  #storedChanges: CacheChange[] = [];

  private constructor(raw: RawTransaction, changes: ChangeLog, canWrite: boolean) {
    this.#raw = raw;
    this.changes = changes;
    this.canWrite = canWrite;
  }

  /** The totals are stored, so that starting up reads no entry. They are counted again only if missing or damaged. */
  static async open(raw: RawTransaction, changes: ChangeLog, canWrite: boolean): Promise<CacheTransaction> {
    const opened = new CacheTransaction(raw, changes, canWrite);
    const [usage, stored] = await Promise.all([
      opened.store('usage').get('usage'),
      opened.store('usage').get('changes'),
    ]);
    opened.#storedChanges = soundChanges(stored);
    for (const change of opened.#storedChanges) changes.learn(change);
    const totals: Record<string, unknown> = Array.isArray(usage) ? {} : { ...usage };
    const isSound = (name: string): boolean =>
      Number.isSafeInteger(totals[name]) && Number(totals[name]) >= 0;
    if (Object.keys(opened.usage).every(isSound)) Object.assign(opened.usage, totals);
    else for (const record of await opened.store('entries').getAll()) opened.#count(record, 1);
    return opened;
  }

  store<Name extends (typeof STORES)[number]>(
    name: Name,
  ): IDBPObjectStore<MainSchema, typeof STORES, Name, 'readwrite'> {
    return this.#raw.objectStore(name);
  }

  /** The epoch of whoever is signed in. */
  async epoch(): Promise<string> {
    return ((await this.store('identity').get('identity')) ?? NO_ONE).epoch;
  }

  /** An entry that has a `chunksId` takes that partial body over. */
  add(entry: Entry, about: EntryRecord, pack: Pack): EntryRecord {
    const { id, body, chunksId = body.byteLength > LARGE_BYTES ? id : undefined } = entry;
    const record = { ...about, chunksId };
    const reply = chunksId ? { ...entry, chunksId, body: new ArrayBuffer(0) } : entry;
    issue(this.store('entries').put(record));
    issue(this.store('replies').put(reply));
    if (entry.chunksId) issue(this.store('drafts').delete(entry.chunksId));
    for (let at = 0, index = 1; chunksId && at < body.byteLength; at += CHUNK_BYTES, index++) {
      const chunk = body.byteLength > CHUNK_BYTES ? body.slice(at, at + CHUNK_BYTES) : body;
      issue(this.store('chunks').put(pack(chunk), [id, index]));
    }
    this.removedIds.delete(id);
    this.#count(record, 1);
    return record;
  }

  /** Gives an entry its time of use, and the tags that it lacks. */
  async noteUse(
    id: string,
    { lastUsedAt, tags: more }: Pick<EntryRecord, 'lastUsedAt' | 'tags'>,
  ): Promise<void> {
    const record = await this.store('entries').get(id);
    if (!record) return;
    const tags = mergeTags(record.tags, more);
    issue(this.store('entries').put({ ...record, lastUsedAt, tags }));
    if (tags.length === record.tags?.length) return;
    const reply = await this.store('replies').get(id);
    if (reply) issue(this.store('replies').put({ ...reply, tags }));
    this.outdatedKeys.add(record.key);
  }

  /** Takes out an entry that `add` is about to overwrite. */
  replace(record: EntryRecord): void {
    if (record.chunksId) issue(this.store('chunks').delete(chunkRange(record.chunksId)));
    this.#count(record, -1);
  }

  remove(record: EntryRecord): void {
    this.replace(record);
    issue(this.store('entries').delete(record.id));
    issue(this.store('replies').delete(record.id));
    this.removedIds.add(record.id);
    this.outdatedKeys.add(record.key);
  }

  /** Removes the partial bodies under a prefix and, if it has no entry left, whatever damage has left there. */
  async removeRemains(prefix: string): Promise<void> {
    const range = prefixRange(prefix);
    await this.dropPartialBodies(({ id }) => id.startsWith(prefix));
    if ((await this.store('entries').getKey(range)) !== undefined) return;
    if (prefix === '') Object.assign(this.usage, { entries: 0, bytes: 0 });
    issue(this.store('replies').delete(range));
    issue(this.store('chunks').delete(IDBKeyRange.bound([range.lower], [range.upper])));
  }

  async dropPartialBodies(isDropped: (body: PartialBodyRecord) => boolean): Promise<void> {
    for (const { id } of (await this.store('drafts').getAll()).filter(isDropped)) {
      issue(this.store('drafts').delete(id));
      issue(this.store('chunks').delete(chunkRange(id)));
    }
  }

  /** Removes the least recently used entries until the total is within `maxBytes`. */
  async evictDownTo(maxBytes: number): Promise<void> {
    const byUse = this.store('entries').index('lastUsedAt');
    for (let count = 2; this.usage.bytes > maxBytes; count = Math.min(count * 4, 1024)) {
      const longAgo = await byUse.getAll(IDBKeyRange.lowerBound(horizon()), count);
      const oldest = longAgo.length > 0 ? longAgo : await byUse.getAll(null, count);
      if (oldest.length === 0) {
        // What is still counted has a damaged record.
        issue(this.store('entries').clear());
        return this.removeRemains('');
      }
      for (const record of oldest) if (this.usage.bytes > maxBytes) this.remove(record);
    }
  }

  /** Writes the totals and the changes. Call the result once that has committed, to bring the log up to date. */
  close(): () => void {
    const { changes, finished } = this;
    if (!this.canWrite) {
      // The next transaction counts the entries again.
      issue(this.store('usage').delete('usage'));
      return () => finished.forEach((change) => changes.add(change));
    }
    const added = [...changes.unsaved, ...finished];
    const kept = compactChanges(this.#storedChanges, added);
    const differs = added.length > 0 || kept.length !== this.#storedChanges.length;
    issue(this.store('usage').put(this.usage, 'usage'));
    if (differs) issue(this.store('usage').put(kept, 'changes'));
    return () => {
      changes.noteSaved(added);
      for (const change of [...finished, ...kept]) changes.learn(change);
    };
  }

  #count({ bytes }: { bytes: number }, sign: 1 | -1): void {
    this.usage.entries += sign;
    this.usage.bytes += sign * (Number(bytes) || 0);
  }
}
