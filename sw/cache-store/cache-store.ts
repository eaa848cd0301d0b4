import type { Identities } from '../identity/identity.js';
import type { Lifetime } from '../link/lifetime.js';
import type { HeaderList } from '../primitives/header-list.js';
import { within } from '../primitives/time.js';
import { openChannel, type Channel, type Topics } from '../protocol/broadcast.js';
import { StorageError } from '../protocol/errors.js';
import type { MissReason } from '../protocol/events.js';
import type { CacheStats } from '../protocol/operations.js';
import type { CacheSelector } from '../protocol/selector.js';
import { batched } from '../storage/batched.js';
import { prefixRange } from '../storage/database.js';
import type { EntryRecord, MainDatabase } from '../storage/main-database.js';
import { readEntries } from './disk-reader.js';
import { DiskTier } from './disk-tier.js';
import { removeSelected, storeWrites, type Change, type Write } from './disk-writer.js';
import { entryBytes, selectVariant, type Entry } from './entry.js';
import { MemoryTier } from './memory-tier.js';
import type { Counter } from './notes.js';
import { PartialBody } from './partial-body.js';
import { PendingWrites } from './pending-writes.js';
import { Quota } from './quota.js';
import { RecentWrites } from './recent-writes.js';
import { RemovalLog, wasRemovedSince } from './removal-log.js';

/** How long a read waits for a write or a removal when storage is slow. */
const PATIENCE = 3000;

export interface StoreOptions {
  database: MainDatabase;
  identities: Identities;
  lifetime: Lifetime;
  scope: string;
  /** All tabs read through this engine, and it outlives them. A dedicated worker's writes must be committed first. */
  isShared: boolean;
  /** Whether any call is in flight. */
  isBusy(): boolean;
  maxBytes: number;
  maxMemoryBytes: number;
  report: (error: unknown) => void;
}

/** Keeps the memory tier, IndexedDB and the other engines in step. Lookups and writes never fail. */
export class CacheStore {
  readonly removals = new RemovalLog();
  readonly quota: Quota;
  readonly #options: StoreOptions;
  readonly #disk: DiskTier;
  readonly #memory: MemoryTier;
  readonly #channel: Channel<Topics['cache']>;
  /** Reads under way. A change takes its key out, so that an overtaken read is not shared or remembered. */
  readonly #reading = new Map<string, Promise<Entry[] | undefined>>();
  readonly #read = batched(
    (keys: string[]) => this.#options.database.run((db) => readEntries(db, keys)),
    256,
  );
  readonly #write = batched((writes: Write[]) => this.#recent.during(writes, this.#writeBatch(writes)), 64);
  readonly #recent = new RecentWrites();
  readonly #pending = new PendingWrites(() => this.#options.isBusy());
  /** Resolves to whether the removals under way have ended in good time. */
  #removing: Promise<unknown> | undefined;
  /** Memory holds an entry that storage lacks, which a removal there cannot name. */
  #hasUnstored = false;

  constructor(options: StoreOptions) {
    this.#options = options;
    this.#disk = new DiskTier(options.database, options.lifetime, options.report);
    this.quota = new Quota(this.#disk, (keys) => this.#evicted(keys));
    this.#memory = new MemoryTier(options.maxMemoryBytes);
    options.identities.onChange((_identity, switched) => switched && this.forget());
    this.#channel = openChannel(options.scope, 'cache', (change) => {
      if (change.type === 'removed') {
        const mark = this.removals.mark();
        this.removals.add(change);
        const undo = this.#recent.undo(mark);
        if (undo) this.#remove(undo, false).then((keys) => this.#evicted(keys), options.report);
      }
      const isSweeping = change.type === 'removed' && (!change.selector || this.#hasUnstored);
      this.forget(isSweeping ? undefined : change.keys);
    });
  }

  get maxBytes(): number {
    return this.#options.maxBytes;
  }

  async lookup(key: string, requestHeaders: HeaderList): Promise<Entry | MissReason> {
    const pending = this.#pending.of(key);
    if (pending) await pending;
    if (this.#removing && !(await this.#removing)) return 'storage-error';
    const remembered = selectVariant(this.#memory.get(key), requestHeaders);
    if (remembered) return remembered;
    if (this.#disk.owed.size > 0) await within(PATIENCE, this.#disk.flush());
    if (this.#disk.owed.size > 0) return 'storage-error';
    const variants = await this.#readFromDisk(key).catch(this.#options.report);
    if (!variants) return 'storage-error';
    return selectVariant(variants, requestHeaders) ?? (variants.length > 0 ? 'vary' : 'absent');
  }

  /** Notes a use of the entry, under tags that it may not have yet. */
  touch({ id }: Entry, tags: string[]): void {
    this.#disk.notes().touch(id, tags);
  }

  count(name: Counter): void {
    this.#disk.notes().counts[name]++;
  }

  /** Resolves once the entry can be read from any tab. */
  async put(write: Write): Promise<void> {
    if (!this.#isWanted(write)) return;
    const { key } = write.entry;
    const bytes = entryBytes(write.entry);
    // What a reply that is too large replaces is out of date, so that goes even though the reply cannot stay.
    this.#pending.add(key, bytes, () => (bytes > this.maxBytes ? this.drop(key) : this.#store(write)));
    if (!this.#options.isShared || this.#pending.isBacklogged) await this.#pending.of(key);
  }

  /** Begins to store a streamed body. */
  draft(key: string, epoch: string): PartialBody {
    return new PartialBody(key, epoch, this.maxBytes, async (change, bytes) => {
      const changing =
        bytes === undefined ? this.#disk.shrink(change((same) => same)) : this.quota.grow(change, bytes);
      return (await within(PATIENCE, changing).catch(this.#options.report))?.result;
    });
  }

  /** Removes what the selector selects, or everything. */
  async invalidate(selector?: CacheSelector): Promise<void> {
    const logged = this.removals.add({ selector, keys: [] });
    const change: Change<void> = selector ? removeSelected(selector) : (ledger) => ledger.removeAll('');
    try {
      for (const key of await this.#remove(change, !selector, JSON.stringify([selector]))) logged.add(key);
    } finally {
      this.#channel.post({ type: 'removed', selector, keys: [...logged] });
    }
  }

  /** For a request that has succeeded, which a failing cache must neither fail nor hold up. */
  async invalidateQuietly(selector: CacheSelector): Promise<void> {
    await within(PATIENCE, this.invalidate(selector).catch(this.#options.report));
  }

  /** Removes a key's entries, and tells no watcher to fetch them again. */
  async drop(key: string): Promise<void> {
    const removing = this.#disk.shrink((ledger) => ledger.removeAll(key));
    await within(PATIENCE, removing).catch(this.#options.report);
    this.#evicted([key]);
  }

  /** Removes one person's entries. */
  async purge(owner: string): Promise<void> {
    await this.#remove((ledger) => ledger.removeAll(`${owner}/`), true, owner);
  }

  /** Resolves when the entries that were put have been written. */
  written(): Promise<void> {
    return this.#pending.settled();
  }

  /** Also writes what hits have noted. */
  async flush(): Promise<void> {
    await this.written();
    await this.#disk.flush();
  }

  async stats(): Promise<CacheStats> {
    await this.written();
    return { ...(await this.#disk.usage()), maxBytes: this.maxBytes };
  }

  async list(owner: string): Promise<EntryRecord[]> {
    await this.flush();
    return this.#options.database.run((db) => db.getAll('entries', prefixRange(`${owner}/`)));
  }

  /** Drops these keys from memory, or all of them. */
  forget(keys?: string[]): void {
    if (!keys) {
      this.#hasUnstored = false;
      this.#memory.clear();
      this.#reading.clear();
    }
    for (const key of keys ?? []) {
      this.#memory.delete(key);
      this.#reading.delete(key);
    }
  }

  #isWanted({ epoch, since, entry: { key }, url, tags }: Write): boolean {
    return epoch === this.#options.identities.latest.epoch && !wasRemovedSince(since, { key, url, tags });
  }

  /** While IndexedDB fails or is slow, the memory tier alone keeps the entry. */
  async #store(write: Write): Promise<void> {
    const outcome = await within(PATIENCE, this.#write(write)).catch(this.#options.report);
    this.#reading.delete(write.entry.key);
    if (outcome === false || !this.#isWanted(write)) return;
    if (write.entry.chunksId) return this.#memory.delete(write.entry.key);
    if (outcome !== true) this.#hasUnstored = true;
    this.#memory.add(write.entry, write.requestHeaders);
  }

  async #readFromDisk(key: string): Promise<Entry[] | undefined> {
    const joined = this.#reading.get(key);
    if (joined) return joined;
    const reading = this.#read(key);
    this.#reading.set(key, reading);
    try {
      const variants = await reading;
      if (!variants) {
        this.#options.report(new StorageError('A cache entry was damaged, and has been removed'));
        await this.drop(key);
      } else if (this.#reading.get(key) === reading) this.#memory.set(key, variants);
      return variants;
    } finally {
      if (this.#reading.get(key) === reading) this.#reading.delete(key);
    }
  }

  async #writeBatch(writes: Write[]): Promise<boolean[]> {
    const bytes = writes.reduce((sum, { entry }) => sum + entry.body.byteLength, 0);
    const { result, removed } = await this.quota.grow(
      (pack) => storeWrites(writes, this.maxBytes, pack),
      bytes,
    );
    this.#evicted(removed);
    const keys = writes.filter((_, index) => result[index]).map(({ entry }) => entry.key);
    if (keys.length > 0) this.#channel.post({ type: 'written', keys });
    return writes.map(({ entry }, index) => result[index] === true && !removed.includes(entry.key));
  }

  #evicted(keys: string[]): void {
    this.forget(keys);
    if (keys.length > 0) this.#channel.post({ type: 'evicted', keys });
  }

  /** Lookups wait for a removal, since only storage knows all that it covers. Gives the keys that it names. */
  async #remove(change: Change<void>, isSweeping: boolean, name: unknown = change): Promise<string[]> {
    const removal = this.#disk.shrink(change).then(
      ({ removed }) => {
        this.forget(isSweeping || this.#hasUnstored ? undefined : removed);
        return removed;
      },
      (error: unknown) => {
        this.#disk.owed.set(name, change);
        this.forget();
        throw error;
      },
    );
    const ended = Promise.allSettled([this.#removing, removal]).finally(() => {
      if (this.#removing === removing) this.#removing = undefined;
    });
    const removing: Promise<unknown> = within(PATIENCE, ended);
    this.#removing = removing;
    return removal;
  }
}
