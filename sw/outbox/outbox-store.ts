import type { IDBPTransaction } from 'idb';
import { LimitError } from '../protocol/errors.js';
import type { WireRequest } from '../protocol/request.js';
import { commit, isLostValue, isQuotaError, issue, WRITE_PATIENCE } from '../storage/database.js';
import type { OutboxSettings } from './options.js';
import { resultOf } from './results.js';
import type { KeptReply, OutboxDatabase, OutboxSchema, Totals, WriteRecord } from './schema.js';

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

/** The undelivered writes in IndexedDB. Each method commits one transaction. */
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
    return this.#change('strict', async (transaction) => {
      const [totals, known] = await Promise.all([
        totalsOf(transaction),
        Promise.all(additions.map(({ record }) => isKnown(transaction, record.id))),
      ]);
      const refusals = additions.map(({ record, request }, index) => {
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
      issue(transaction.objectStore('totals').put(totals, 'totals'));
      return refusals;
    });
  }

  /** The first write in line of each of the person's queues. */
  heads(owner: string): Promise<WriteRecord[]> {
    return this.#database.run(async (db) => {
      // It writes nothing, but only in this mode does Chromium clear away the removed index entries that it passes.
      const transaction = db.transaction('writes', 'readwrite', { durability: 'relaxed' });
      return commit(transaction, async () => {
        const heads: WriteRecord[] = [];
        let cursor = await transaction.store.index('line').openCursor(under(owner, 1));
        for (; cursor; cursor = await cursor.continue([owner, 1, cursor.value.queue, Infinity]))
          heads.push(cursor.value);
        return heads;
      });
    }, WRITE_PATIENCE);
  }

  /**
   * The first two writes in line of a queue. Chromium steps over every removed index entry, so a drain that began
   * each search at the start would be quadratic. It begins at `expected`, as long as that write is still in line.
   */
  front(owner: string, queue: string, expected?: WriteRecord): Promise<WriteRecord[]> {
    return this.#database.run(async (db) => {
      const from = (sequence: number): Promise<WriteRecord[]> =>
        db.getAllFromIndex(
          'writes',
          'line',
          IDBKeyRange.bound([owner, 1, queue, sequence], [owner, 1, queue, Infinity]),
          2,
        );
      const found = expected && (await from(expected.sequence));
      return found && found[0]?.id === expected.id ? found : from(0);
    }, WRITE_PATIENCE);
  }

  /** Nothing, if the browser has lost it. */
  request(id: string): Promise<WireRequest | undefined> {
    return this.#database
      .run((db) => db.get('requests', id), WRITE_PATIENCE)
      .catch((error: Error) => (isLostValue(error.cause) ? undefined : Promise.reject(error)));
  }

  async list(owner: string): Promise<WriteRecord[]> {
    const records = await this.#database.run(
      (db) => db.getAllFromIndex('writes', 'line', under(owner)),
      WRITE_PATIENCE,
    );
    return records.sort((a, b) => a.sequence - b.sequence);
  }

  /** Changes a write if it is still there, and is this person's. */
  update(owner: string, id: string, fields: Partial<WriteRecord>, reply?: KeptReply): Promise<void> {
    return this.#change('relaxed', async (transaction) => {
      const record = await transaction.objectStore('writes').get(id);
      if (record?.owner !== owner) return;
      issue(transaction.objectStore('writes').put({ ...record, ...fields }));
      const replies = transaction.objectStore('replies');
      issue(reply ? replies.put(reply, id) : replies.delete(id));
    });
  }

  /** Turns a write into its result. If this is lost to a power cut, the write is only sent again. */
  deliver(id: string, reply: KeptReply): Promise<void> {
    return this.#change('relaxed', async (transaction) => {
      const [record, totals] = await Promise.all([
        transaction.objectStore('writes').get(id),
        transaction.objectStore('totals').get('totals'),
      ]);
      if (!record) return;
      removeWrites(transaction, [record], totals);
      issue(transaction.objectStore('results').put(resultOf(record, reply)));
      issue(transaction.objectStore('replies').put(reply, id));
    });
  }

  /** Removes the person's write with this id, or all up to a time, and gives the ids. It works on a full quota too. */
  remove(owner: string, id?: string, until = Infinity): Promise<string[]> {
    const attempt = (hasRoom: boolean): Promise<string[]> =>
      this.#change('strict', async (transaction) => {
        const writes = transaction.objectStore('writes');
        const found = await (id === undefined
          ? writes.index('line').getAll(under(owner))
          : writes.getAll(id));
        const records = found.filter((record) => record.owner === owner && record.createdAt <= until);
        const totals = hasRoom ? await transaction.objectStore('totals').get('totals') : undefined;
        if (records.length > 0) removeWrites(transaction, records, totals);
        return records.map((record) => record.id);
      });
    return attempt(true).catch((error: unknown) =>
      isQuotaError(error) ? attempt(false) : Promise.reject(error),
    );
  }

  #change<T>(
    durability: IDBTransactionDurability,
    change: (transaction: Transaction) => Promise<T>,
  ): Promise<T> {
    return this.#database.run((db) => {
      const transaction = db.transaction(STORES, 'readwrite', { durability });
      return commit(transaction, () => change(transaction));
    }, WRITE_PATIENCE);
  }
}

export function outboxFull(limit: string, { method, url }: WireRequest): LimitError {
  return new LimitError(`The write was not queued, because it would pass ${limit}`, { method, url });
}

async function isKnown(transaction: Transaction, id: string): Promise<boolean> {
  const stores = ['writes', 'results'] as const;
  return (await Promise.all(stores.map((name) => transaction.objectStore(name).getKey(id)))).includes(id);
}

async function totalsOf(transaction: Transaction): Promise<Totals> {
  const stored = await transaction.objectStore('totals').get('totals');
  if (stored) return stored;
  const totals = { writes: 0, bytes: 0, sequence: 0 };
  for (const { bytes, sequence } of await transaction.objectStore('writes').getAll()) {
    totals.writes++;
    totals.bytes += bytes;
    totals.sequence = Math.max(totals.sequence, sequence);
  }
  return totals;
}

/** Without `totals` it only deletes, which a full quota allows, and the next addition counts the writes anew. */
function removeWrites(transaction: Transaction, records: WriteRecord[], totals: Totals | undefined): void {
  for (const { id } of records)
    for (const name of ['writes', 'requests', 'replies'] as const)
      issue(transaction.objectStore(name).delete(id));
  const store = transaction.objectStore('totals');
  if (!totals) return issue(store.delete('totals'));
  const bytes = records.reduce((left, record) => left - record.bytes, totals.bytes);
  issue(store.put({ ...totals, writes: totals.writes - records.length, bytes }, 'totals'));
}
