import type { IDBPTransaction } from 'idb';
import { LimitError } from '../protocol/errors.js';
import type { WriteOutcome } from '../protocol/outbox.js';
import type { WireRequest } from '../protocol/request.js';
import { commit, issue, WRITE_PATIENCE } from '../storage/database.js';
import type { OutboxSettings } from './options.js';
import type {
  OutboxDatabase,
  OutboxSchema,
  ReplyRecord,
  ResultRecord,
  Totals,
  WriteRecord,
} from './schema.js';

const STORES = ['writes', 'requests', 'results', 'replies', 'totals'] as const;

type Transaction = IDBPTransaction<OutboxSchema, typeof STORES, 'readwrite'>;

export interface Addition {
  record: Omit<WriteRecord, 'sequence'>;
  request: WireRequest;
}

/** Every index key that begins with these parts. An array sorts after any string or number. */
function under(...parts: (string | number)[]): IDBKeyRange {
  return IDBKeyRange.bound(parts, [...parts, []]);
}

/** The outbox in IndexedDB. Each method is one transaction. */
export class OutboxStore {
  readonly #database: OutboxDatabase;
  readonly #settings: OutboxSettings;

  constructor(database: OutboxDatabase, settings: OutboxSettings) {
    this.#database = database;
    this.#settings = settings;
  }

  /** Adds the writes durably and in order. Gives an error for each that is past a limit. A known id is skipped. */
  add(additions: Addition[]): Promise<(LimitError | undefined)[]> {
    const { maxWrites, maxBytes } = this.#settings;
    return this.#change('strict', async (transaction, totals) => {
      const known = await Promise.all(
        additions.map(async ({ record: { id } }) =>
          (
            await Promise.all([
              transaction.objectStore('writes').getKey(id),
              transaction.objectStore('results').getKey(id),
            ])
          ).includes(id),
        ),
      );
      return additions.map(({ record, request }, index) => {
        if (known[index]) return undefined;
        if (totals.writes >= maxWrites) return outboxFull(`outbox.maxWrites (${maxWrites})`, request);
        if (totals.bytes + record.bytes > maxBytes)
          return outboxFull(`outbox.maxBytes (${maxBytes})`, request);
        totals.writes++;
        totals.bytes += record.bytes;
        issue(transaction.objectStore('writes').add({ ...record, sequence: ++totals.sequence }));
        issue(transaction.objectStore('requests').put(request, record.id));
        return undefined;
      });
    });
  }

  /** The first write in line of each of the person's queues. */
  heads(owner: string): Promise<WriteRecord[]> {
    return this.#database.run(async (db) => {
      const heads: WriteRecord[] = [];
      let cursor = await db.transaction('writes').store.index('line').openCursor(under(owner, 1));
      for (; cursor; cursor = await cursor.continue([owner, 1, cursor.value.queue, Infinity]))
        heads.push(cursor.value);
      return heads;
    });
  }

  head(owner: string, queue: string): Promise<WriteRecord | undefined> {
    return this.#database.run((db) => db.getFromIndex('writes', 'line', under(owner, 1, queue)));
  }

  request(id: string): Promise<WireRequest | undefined> {
    return this.#database.run((db) => db.get('requests', id), WRITE_PATIENCE);
  }

  async list(owner: string): Promise<WriteRecord[]> {
    const records = await this.#database.run((db) => db.getAllFromIndex('writes', 'line', under(owner)));
    return records.sort((a, b) => a.sequence - b.sequence);
  }

  async results(owner: string): Promise<ResultRecord[]> {
    const records = await this.#database.run((db) => db.getAllFromIndex('results', 'owner', owner));
    return records.filter((record) => this.#isKept(record)).sort((a, b) => a.deliveredAt - b.deliveredAt);
  }

  outcomes(owner: string, ids: string[]): Promise<WriteOutcome[]> {
    return this.#database.run((db) => {
      const transaction = db.transaction(['writes', 'results', 'replies']);
      const outcomeOf = async (id: string): Promise<WriteOutcome> => {
        const record =
          (await transaction.objectStore('writes').get(id)) ??
          (await transaction.objectStore('results').get(id));
        if (record?.owner !== owner || ('deliveredAt' in record && !this.#isKept(record)))
          return { state: 'unknown' };
        if ('state' in record && record.state !== 'failed') return { state: 'pending' };
        const kept = await transaction.objectStore('replies').get(id);
        const { method, url } = record;
        return kept
          ? { state: 'state' in record ? 'failed' : 'delivered', method, url, ...kept }
          : { state: 'unknown' };
      };
      return commit(transaction, () => Promise.all(ids.map(outcomeOf)));
    }, WRITE_PATIENCE);
  }

  /** Changes a write if it is still there, and is this person's. */
  update(owner: string, id: string, fields: Partial<WriteRecord>, reply?: ReplyRecord): Promise<void> {
    return this.#change('relaxed', async (transaction) => {
      const record = await transaction.objectStore('writes').get(id);
      if (record?.owner !== owner) return;
      issue(transaction.objectStore('writes').put({ ...record, ...fields }));
      const replies = transaction.objectStore('replies');
      issue(reply ? replies.put(reply, id) : replies.delete(id));
    });
  }

  /** Turns a write into its result. If this is lost to a power cut, the write is only sent again. */
  deliver(id: string, reply: ReplyRecord): Promise<void> {
    return this.#change('relaxed', async (transaction, totals) => {
      const record = await transaction.objectStore('writes').get(id);
      if (!record) return;
      const { owner, queue, method, url, tags, createdAt } = record;
      removeWrite(transaction, totals, record);
      const result = { id, owner, queue, method, url, tags, createdAt, status: reply.reply.status };
      issue(transaction.objectStore('results').put({ ...result, deliveredAt: Date.now() }));
      issue(transaction.objectStore('replies').put(reply, id));
    });
  }

  /** Removes the person's write or result with this id, and says whether it was a write. */
  discard(owner: string, id: string): Promise<boolean> {
    return this.#change('default', async (transaction, totals) => {
      const write = await transaction.objectStore('writes').get(id);
      if (write?.owner === owner) removeWrite(transaction, totals, write);
      else if ((await transaction.objectStore('results').get(id))?.owner === owner)
        removeResult(transaction, id);
      return write?.owner === owner;
    });
  }

  /** Removes all of the person's writes and results, and gives the ids of the writes. */
  discardAll(owner: string): Promise<string[]> {
    return this.#change('strict', async (transaction, totals) => {
      const writes = await transaction.objectStore('writes').index('line').getAll(under(owner));
      for (const write of writes) removeWrite(transaction, totals, write);
      for (const id of await transaction.objectStore('results').index('owner').getAllKeys(owner))
        removeResult(transaction, id);
      return writes.map(({ id }) => id);
    });
  }

  async removeOldResults(): Promise<void> {
    const old = IDBKeyRange.upperBound(Date.now() - this.#settings.resultTime);
    const ids = await this.#database.run((db) => db.getAllKeysFromIndex('results', 'deliveredAt', old));
    if (ids.length === 0) return;
    await this.#change('relaxed', async (transaction) => ids.forEach((id) => removeResult(transaction, id)));
  }

  #isKept({ deliveredAt }: ResultRecord): boolean {
    return Date.now() - deliveredAt < this.#settings.resultTime;
  }

  #change<T>(
    durability: IDBTransactionDurability,
    change: (transaction: Transaction, totals: Totals) => Promise<T>,
  ): Promise<T> {
    return this.#database.run((db) => {
      const transaction = db.transaction(STORES, 'readwrite', { durability });
      return commit(transaction, async () => {
        const totals = (await transaction.objectStore('totals').get('totals')) ?? {
          writes: 0,
          bytes: 0,
          sequence: 0,
        };
        const result = await change(transaction, totals);
        issue(transaction.objectStore('totals').put(totals, 'totals'));
        return result;
      });
    }, WRITE_PATIENCE);
  }
}

export function outboxFull(limit: string, { method, url }: WireRequest): LimitError {
  return new LimitError(`The write was not queued, because it would pass ${limit}`, { method, url });
}

function removeWrite(transaction: Transaction, totals: Totals, { id, bytes }: WriteRecord): void {
  totals.writes--;
  totals.bytes -= bytes;
  for (const name of ['writes', 'requests', 'replies'] as const)
    issue(transaction.objectStore(name).delete(id));
}

function removeResult(transaction: Transaction, id: string): void {
  for (const name of ['results', 'replies'] as const) issue(transaction.objectStore(name).delete(id));
}
