import type { Identities } from '../identity/identity.js';
import type { HeaderList } from '../primitives/header-list.js';
import { stamp, within } from '../primitives/time.js';
import { openChannel, type Channel, type Topics } from '../protocol/broadcast.js';
import { StorageError } from '../protocol/errors.js';
import type { MissReason } from '../protocol/events.js';
import type { CacheStats } from '../protocol/operations.js';
import type { CacheChange, CacheSelector, Selectable } from '../protocol/selector.js';
import { batched } from '../storage/batched.js';
import { prefixRange } from '../storage/database.js';
import type { EntryRecord } from '../storage/main-database.js';
import { Backlog, type BacklogOptions, type Counter } from './backlog.js';
import { ChangeLog, covers } from './change-log.js';
import { earliestRequest, readEntries, soundChanges } from './disk-reader.js';
import { storeWrites, type Write } from './disk-writer.js';
import { entryBytes, mergeTags, selectVariant, type Entry } from './entry.js';
import { MemoryTier } from './memory-tier.js';
import { partStore } from './part-store.js';
import { PartialBody } from './partial-body.js';
import { Quota } from './quota.js';
import { PATIENCE, Sweeper } from './sweeper.js';

export interface StoreOptions extends BacklogOptions {
  identities: Identities;
  scope: string;
  /** All tabs read through this engine, and it outlives them. A dedicated worker's writes must be committed first. */
  isShared: boolean;
  maxBytes: number;
  maxMemoryBytes: number;
}

/** The cache's entries, over memory and IndexedDB, and in step with the other engines. Lookups and writes never fail. */
export class CacheStore {
  readonly changes = new ChangeLog((removal) => {
    this.#memory.deleteWhere((entry) => covers(removal, entry));
    this.#reading.clear();
  });
  readonly quota: Quota;
  readonly #options: StoreOptions;
  readonly #backlog: Backlog;
  readonly #sweeper: Sweeper;
  readonly #memory: MemoryTier;
  readonly #channel: Channel<Topics['cache']>;
  /** Reads under way. A change takes its key out, so that an overtaken read is not shared or remembered. */
  readonly #reading = new Map<string, Promise<Entry[] | undefined>>();
  readonly #read = batched((keys: string[]) => this.#readBatch(keys), 256);
  readonly #write = batched((writes: Write[]) => this.#writeBatch(writes), 64);
  #hasReadChanges = false;

  constructor(options: StoreOptions) {
    this.#options = options;
    this.#backlog = new Backlog(options, this.changes, (keys) => {
      this.forget(keys);
      if (keys.length > 0) this.#channel.post({ type: 'evicted', keys });
      this.#resumeSweep();
    });
    this.#sweeper = new Sweeper(this.#backlog, this.changes, (change) => {
      // A watch need not know every tag of its entry. The selector matches no URL, so the others do not fetch again.
      if (change.keys?.length)
        this.#channel.post({ type: 'removed', selector: { url: '' }, keys: change.keys, change });
    });
    this.quota = new Quota(this.#backlog);
    this.#memory = new MemoryTier(options.maxMemoryBytes);
    options.identities.onChange((_identity, switched) => switched && this.forget());
    this.#channel = openChannel(options.scope, 'cache', (news) => {
      this.forget(news.keys);
      if (news.change) return this.changes.learn(news.change);
      if (news.type !== 'removed') return;
      // An engine of the first release stores no change, so storage may have taken a write of ours just behind it.
      this.changes.learn({ kind: 'removal', selector: news.selector, keys: news.keys, at: stamp() });
      this.#resumeSweep();
    });
  }

  get maxBytes(): number {
    return this.#options.maxBytes;
  }

  /** A mark on one of the request's `tags` makes the entry stale too, since a hit would give it that tag. */
  async lookup({ key, tags }: Selectable, requestHeaders: HeaderList): Promise<Entry | MissReason> {
    const writing = this.#backlog.written(key);
    if (writing) await writing;
    let entry = selectVariant(this.#memory.get(key), requestHeaders);
    if (!entry) {
      const variants = await this.#sweeper.unlessStuck(this.#readFromDisk(key)).catch(this.#options.report);
      if (!variants) return 'storage-error';
      entry = selectVariant(variants, requestHeaders);
      if (!entry) return variants.length > 0 ? 'vary' : 'absent';
    }
    const { url, requestedAt } = entry;
    const isStale = this.changes.isStale({ key, url, requestedAt, tags: mergeTags(entry.tags, tags) });
    return isStale ? { ...entry, isStale } : entry;
  }

  /** Notes a use of the entry, under tags that it may not have yet. */
  touch({ id, key }: Entry, tags: string[]): void {
    const remembered = tags.length > 0 && this.#memory.get(key).find((entry) => entry.id === id);
    if (remembered) remembered.tags = mergeTags(remembered.tags, tags);
    this.#backlog.addUse(id, tags);
  }

  count(name: Counter): void {
    this.#backlog.count(name);
  }

  /** Resolves once the entry can be read from any tab. */
  async put(write: Write): Promise<void> {
    if (!this.#isWanted(write)) return;
    const { key, requestedAt } = write.entry;
    const bytes = entryBytes(write.entry);
    // What a reply that is too large replaces is out of date, so that goes even though the reply cannot stay.
    if (bytes > this.maxBytes) return this.drop(key, requestedAt);
    this.#backlog.addWrite(key, bytes, () => this.#store(write));
    if (!this.#options.isShared || this.#backlog.isFull) await this.#backlog.written(key);
  }

  /** Begins to store a streamed body. */
  beginBody(key: string, epoch: string): PartialBody {
    return new PartialBody(
      key,
      this.maxBytes,
      partStore(epoch, this.#backlog, this.quota, this.#options.report),
    );
  }

  /** Removes what the selector selects, or everything, and resolves when it has been deleted. */
  async invalidate(selector?: CacheSelector): Promise<void> {
    if (!(await this.#remove('removed', { selector }))) await this.#sweeper.finish();
  }

  /** For a request that has succeeded, which a failing cache must neither fail nor hold up. */
  invalidateQuietly(selector: CacheSelector, at = stamp()): Promise<void> {
    return this.#quietly(this.#remove('removed', { selector, at }));
  }

  /** Removes one person's entries with a tag that were requested before a time. */
  async removeOlder(tag: string, owner: string, at: number): Promise<void> {
    await this.#remove('removed', { selector: { tag }, keyPrefix: `${owner}/`, at });
  }

  /** Removes a key's entries that were requested before a time, and tells no watcher to fetch them again. */
  async drop(key: string, at = stamp()): Promise<void> {
    const removing = this.#quietly(this.#remove('evicted', { keyPrefix: key, at }));
    if (!this.#options.isShared) await removing;
  }

  /** Removes one person's entries, and resolves when they have been deleted. */
  async purge(owner: string): Promise<void> {
    if (!(await this.#remove('evicted', { keyPrefix: `${owner}/` }))) await this.#sweeper.finish();
  }

  /** It stores one record and touches no entry, so it costs the same however many it selects. */
  async markStale(selector: CacheSelector): Promise<void> {
    const change: CacheChange = { kind: 'stale', selector, at: stamp() };
    this.changes.add(change);
    try {
      await this.quota.withRoom(() => this.#backlog.run(async () => {}));
    } finally {
      this.#channel.post({ type: 'stale', selector, keys: [], change });
    }
  }

  markStaleQuietly(selector: CacheSelector): Promise<void> {
    return this.#quietly(this.markStale(selector));
  }

  /** The earliest `requestedAt` among one person's entries with a tag, or `Infinity` if there are none. */
  async earliestRequest(tag: string, owner: string): Promise<number> {
    await this.flush();
    return earliestRequest(this.#options.database, tag, `${owner}/`);
  }

  /** Resolves when the entries that were put have been written. */
  async written(): Promise<void> {
    await this.#backlog.written();
  }

  /** Resolves when storage has caught up with everything, or has failed to. */
  async flush(): Promise<void> {
    await this.written();
    await this.#backlog.flush();
    await this.#sweeper.finish().catch(this.#options.report);
  }

  async stats(): Promise<CacheStats> {
    await Promise.all([this.written(), this.#readChanges()]);
    await this.#sweeper.finish();
    return { ...(await this.#backlog.usage()), maxBytes: this.maxBytes };
  }

  async list(owner: string): Promise<(EntryRecord & { isStale: boolean })[]> {
    await this.#readChanges();
    await this.flush();
    const records = await this.#options.database.run((db) => db.getAll('entries', prefixRange(`${owner}/`)));
    return records
      .filter((record) => !this.changes.isRemoved(record))
      .map((record) => ({ ...record, isStale: this.changes.isStale(record) }));
  }

  /** Drops these keys from memory, or all that was read from storage. */
  forget(keys?: string[]): void {
    if (!keys) {
      this.#hasReadChanges = false;
      this.#memory.clear();
      this.#reading.clear();
    }
    for (const key of keys ?? []) {
      this.#memory.delete(key);
      this.#reading.delete(key);
    }
  }

  #isWanted({ epoch, entry }: Write): boolean {
    return epoch === this.#options.identities.latest.epoch && !this.changes.refuses(entry);
  }

  /** While IndexedDB fails or is slow, the memory tier alone keeps the entry. */
  async #store(write: Write): Promise<void> {
    const outcome = await within(PATIENCE, this.#write(write)).catch(this.#options.report);
    this.#reading.delete(write.entry.key);
    if (outcome === false || !this.#isWanted(write)) return;
    if (write.entry.chunksId) this.#memory.delete(write.entry.key);
    else this.#memory.add(write.entry, write.requestHeaders);
  }

  async #readFromDisk(key: string): Promise<Entry[] | undefined> {
    const reading = this.#reading.get(key) ?? this.#read(key);
    this.#reading.set(key, reading);
    try {
      const variants = (await reading)?.filter((entry) => !this.changes.isRemoved(entry));
      if (!variants) {
        this.#options.report(new StorageError('A cache entry was damaged, and has been removed'));
        await this.#quietly(this.#remove('evicted', { keyPrefix: key }));
      } else if (this.#reading.get(key) === reading) this.#memory.set(key, variants);
      return variants;
    } finally {
      if (this.#reading.get(key) === reading) this.#reading.delete(key);
    }
  }

  async #readBatch(keys: string[]): Promise<(Entry[] | undefined)[]> {
    const reading = this.#options.database.run((db) => readEntries(db, keys));
    return this.#hasReadChanges ? reading : (await Promise.all([reading, this.#readChanges()]))[0];
  }

  /** Once is enough, since later changes are broadcast. */
  async #readChanges(): Promise<void> {
    const stored = await this.#options.database.run((db) => db.get('usage', 'changes'));
    for (const change of soundChanges(stored)) this.changes.learn(change);
    this.#hasReadChanges = true;
    this.#resumeSweep();
  }

  async #writeBatch(writes: Write[]): Promise<boolean[]> {
    const bytes = writes.reduce((sum, { entry }) => sum + entry.body.byteLength, 0);
    const stored = await this.quota.grow(
      (transaction, pack) => storeWrites(transaction, writes, this.maxBytes, pack),
      bytes,
    );
    const keys = writes.filter((_, index) => stored[index]).map(({ entry }) => entry.key);
    if (keys.length > 0) this.#channel.post({ type: 'written', keys });
    return stored;
  }

  /** Stores the removal and deletes its first entries, and says whether those were all. The rest follow. */
  async #remove(type: 'removed' | 'evicted', what: Partial<CacheChange>): Promise<boolean> {
    let change: CacheChange = { kind: 'removal', at: stamp(), ...what };
    this.changes.add(change);
    try {
      change = await this.#sweeper.step(change);
      return change.isFinished === true;
    } finally {
      this.#channel.post({ type, selector: change.selector, keys: change.keys ?? [], change });
    }
  }

  #resumeSweep(): void {
    if (this.changes.unfinished) this.#sweeper.finish().catch(this.#options.report);
  }

  async #quietly(work: Promise<unknown>): Promise<void> {
    await within(PATIENCE, work.catch(this.#options.report));
  }
}
