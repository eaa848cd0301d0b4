import type { IDBPObjectStore } from 'idb';
import type { WriteOutcome } from '../protocol/outbox.js';
import { commit, isQuotaError, issue, WRITE_PATIENCE } from '../storage/database.js';
import {
  isMigrated,
  type KeptReply,
  type OutboxDatabase,
  type OutboxSchema,
  type ResultRecord,
  type WriteRecord,
} from './schema.js';

/** How many results that found no room in storage are held in memory. */
const MAX_UNSTORED = 32;

type ResultStore = IDBPObjectStore<OutboxSchema, ('results' | 'replies')[], 'results', 'readwrite'>;

/** One for each ticket. */
export function resultsOf(write: WriteRecord, { reply: { status } }: KeptReply): ResultRecord[] {
  const { owner, queue, method, url, tags, data, createdAt, replacedIds = [] } = write;
  const info = { owner, queue, method, url, tags, createdAt, status, deliveredAt: Date.now() };
  return [...replacedIds.map((id) => ({ ...info, id, isCopy: true })), { ...info, id: write.id, data }];
}

/** What became of writes. A result is kept until it is read or its time has passed. */
export class Results {
  readonly #database: OutboxDatabase;
  readonly #resultTime: number;
  readonly #unstored = new Map<string, { record: ResultRecord; kept: KeptReply }>();

  constructor(database: OutboxDatabase, resultTime: number) {
    this.#database = database;
    this.#resultTime = resultTime;
  }

  /** Keeps a result for as long as this worker runs, for when the quota is full. */
  holdInMemory(write: WriteRecord, kept: KeptReply): void {
    for (const record of resultsOf(write, kept)) this.#unstored.set(record.id, { record, kept });
    for (const id of [...this.#unstored.keys()].slice(0, -MAX_UNSTORED)) this.#unstored.delete(id);
  }

  async list(owner: string): Promise<ResultRecord[]> {
    const stored = await this.#database.run(
      (db) => db.getAllFromIndex('results', 'owner', owner),
      WRITE_PATIENCE,
    );
    return [...stored, ...[...this.#unstored.values()].map(({ record }) => record)]
      .filter((record) => !record.isCopy && this.#isReadable(record, owner))
      .sort((a, b) => a.deliveredAt - b.deliveredAt);
  }

  outcomes(owner: string, ids: string[]): Promise<WriteOutcome[]> {
    return this.#database.run((db) => {
      const transaction = db.transaction([...db.objectStoreNames]);
      const writes = transaction.objectStore('writes');
      const outcomeOf = async (id: string): Promise<WriteOutcome> => {
        const firstId = isMigrated(db) && (await transaction.objectStore('ids').get([owner, id]))?.firstId;
        const write = await (firstId ? writes.index('firstId').get(firstId) : writes.get(id));
        if (write?.owner === owner && write.state !== 'failed') return { state: 'pending' };
        const unstored = this.#unstored.get(id);
        const record = write ?? unstored?.record ?? (await transaction.objectStore('results').get(id));
        if (!record || !this.#isReadable(record, owner)) return { state: 'unknown' };
        const kept = unstored?.kept ?? (await transaction.objectStore('replies').get(record.id));
        const { method, url } = record;
        if (kept) return { state: write ? 'failed' : 'delivered', method, url, ...kept };
        return write ? { state: 'lost', method, url, error: write.lastError } : { state: 'unknown' };
      };
      return commit(transaction, () => Promise.all(ids.map(outcomeOf)));
    }, WRITE_PATIENCE);
  }

  /** Removes the person's result with this id, or all of theirs, and says whether there was any. */
  async remove(owner: string, id?: string): Promise<boolean> {
    for (const [key, { record }] of this.#unstored)
      if (record.owner === owner && (id ?? key) === key) this.#unstored.delete(key);
    return this.#removeStored(async (results) => {
      if (id === undefined) return results.index('owner').getAllKeys(owner);
      return (await results.get(id))?.owner === owner ? [id] : [];
    });
  }

  async removeOld(): Promise<void> {
    const old = IDBKeyRange.upperBound(Date.now() - this.#resultTime);
    await this.#removeStored((results) => results.index('deliveredAt').getAllKeys(old));
  }

  /** Runs a write that matters more than unread results, which give way to it from the oldest on. */
  async withRoom<T>(write: () => Promise<T>): Promise<T> {
    for (let count = 8; ; count *= 4) {
      try {
        return await write();
      } catch (error) {
        const oldest = (results: ResultStore): Promise<string[]> =>
          results.index('deliveredAt').getAllKeys(null, count);
        if (!isQuotaError(error) || !(await this.#removeStored(oldest))) throw error;
      }
    }
  }

  #removeStored(select: (results: ResultStore) => Promise<string[]>): Promise<boolean> {
    return this.#database.run((db) => {
      const transaction = db.transaction(['results', 'replies'], 'readwrite', { durability: 'relaxed' });
      return commit(transaction, async () => {
        const ids = await select(transaction.objectStore('results'));
        for (const id of ids)
          for (const name of ['results', 'replies'] as const) issue(transaction.objectStore(name).delete(id));
        return ids.length > 0;
      });
    }, WRITE_PATIENCE);
  }

  #isReadable(record: WriteRecord | ResultRecord, owner: string): boolean {
    const isOld = 'deliveredAt' in record && Date.now() - record.deliveredAt >= this.#resultTime;
    return record.owner === owner && !isOld;
  }
}
