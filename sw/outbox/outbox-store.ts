import type { OutboxNews } from '../protocol/outbox.js';
import type { WireRequest } from '../protocol/request.js';
import { commit, isLostValue, isQuotaError, issue, WRITE_PATIENCE } from '../storage/database.js';
import { editOf } from './edits.js';
import type { OutboxSettings } from './options.js';
import { resultsOf } from './results.js';
import {
  isMigrated,
  under,
  type KeptReply,
  type OutboxDatabase,
  type Totals,
  type WriteRecord,
} from './schema.js';
import { isTempId, valueOf, type RealId } from './temp-ids.js';
import { resolved, WriteTransaction, type Addition, type Transaction } from './write-transaction.js';

/** What outlasts a delivered write, apart from its result. */
export interface Delivery {
  deliveredAt: number;
  real: RealId | undefined;
  /** The reply's JSON, if it is small, and its size. */
  json: unknown;
  bytes: number;
}

/** How many writes are read at a time in search of the queues' heads. */
const PAGE_SIZE = 64;

/** The undelivered writes in IndexedDB. Each change is one transaction, and is announced once it has committed. */
export class OutboxStore {
  readonly #database: OutboxDatabase;
  readonly #settings: OutboxSettings;
  readonly #announce: (news: OutboxNews) => void;

  constructor(database: OutboxDatabase, settings: OutboxSettings, announce: (news: OutboxNews) => void) {
    this.#database = database;
    this.#settings = settings;
    this.#announce = announce;
  }

  /** Adds the writes durably and in order. Gives an error for each that is refused. A known id is skipped. */
  add(additions: Addition[]): Promise<(Error | undefined)[]> {
    const needsUpgrade = ({ record: { affects, creates, replaces }, named }: Addition): unknown =>
      affects || creates || replaces !== undefined || named.length > 0;
    if (additions.some(needsUpgrade)) this.#database.upgrade();
    return this.#change({ due: true }, async (transaction) => {
      const [create, ...known] = await Promise.all([
        isMigrated(transaction.raw.db) &&
          transaction.writes.index('creates').getKey(IDBKeyRange.lowerBound([])),
        ...additions.map((addition) => isKnown(transaction.raw, addition)),
      ]);
      transaction.hasCreates = !!create || additions.some(({ record }) => record.creates);
      const refusals: (Error | undefined)[] = [];
      for (const [index, addition] of additions.entries()) {
        // The engine that stored it may have died before it could say so.
        transaction.queues.add(addition.record.queue);
        refusals.push(known[index] ? undefined : await transaction.add(addition));
      }
      return refusals;
    });
  }

  /** The first write in line of some of the person's queues, from those after this one. None means no more. */
  async heads(owner: string, afterQueue?: string, count = PAGE_SIZE): Promise<WriteRecord[]> {
    const from = afterQueue === undefined ? [owner, 1] : [owner, 1, afterQueue, Infinity];
    const writes = await this.#database.run((db) => {
      // It writes nothing, but only in this mode does Chromium clear away the removed index entries that it passes.
      const transaction = db.transaction('writes', 'readwrite', { durability: 'relaxed' });
      return commit(transaction, () =>
        transaction.store.index('line').getAll(IDBKeyRange.bound(from, [owner, 2]), count),
      );
    }, WRITE_PATIENCE);
    return writes.filter(({ queue }, index) => queue !== writes[index - 1]?.queue);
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

  async get(owner: string, id: string): Promise<WriteRecord | undefined> {
    const write = await this.#database.run((db) => db.get('writes', id), WRITE_PATIENCE);
    return write?.owner === owner ? write : undefined;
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

  /** Notes that an attempt begins, so that a kill cannot hide it. Gives the write, unless it is no longer to be sent. */
  begin({ id }: WriteRecord, sentAt: number): Promise<WriteRecord | undefined> {
    return this.#change({ due: false }, async (transaction) => {
      const stored = await transaction.writes.get(id);
      if (!stored || stored.waitsFor?.length) return undefined;
      const write = { ...stored, sentAt, uncertainAt: stored.sentAt ? sentAt : stored.uncertainAt };
      await transaction.save(write);
      return write;
    });
  }

  /** Ends an attempt that did not deliver the write. `reply` is its failure. */
  end({ id }: WriteRecord, fields: Partial<WriteRecord>, reply?: KeptReply): Promise<void> {
    return this.#change({ due: false }, async (transaction) => {
      const write = await transaction.writes.get(id);
      if (!write) return;
      const replies = transaction.raw.objectStore('replies');
      issue(reply ? replies.put(reply, id) : replies.delete(id));
      await transaction.save({ ...write, ...fields, sentAt: undefined });
    });
  }

  /** Puts the person's write back in line, or ends its wait. One that names an id which will never come stays failed. */
  retry(owner: string, id: string): Promise<void> {
    return this.#change({ due: true }, async (transaction) => {
      const write = await transaction.writes.get(id);
      if (write?.owner !== owner) return;
      const waitsFor: string[] = [];
      for (const named of write.waitsFor ?? []) {
        if (await transaction.createOf(owner, named)) waitsFor.push(named);
        else if (isTempId(named))
          return transaction.failDependents({ ...write, creates: { tempId: named } }, 'is gone');
      }
      issue(transaction.raw.objectStore('replies').delete(id));
      await transaction.save({ ...write, state: 'queued', nextAttemptAt: undefined, waitsFor });
    });
  }

  /**
   * Turns a write into its result and the record of its edit, and stores the id that it created. If this is lost to
   * a power cut, the write is only sent again. Without `kept`, the write has left already, and gets no result here.
   */
  deliver(write: WriteRecord, { deliveredAt, real, json, bytes }: Delivery, kept?: KeptReply): Promise<void> {
    return this.#change({ due: false }, async (transaction) => {
      const { id, owner, creates } = write;
      const { raw } = transaction;
      const done = creates && real ? resolved(write, { [creates.tempId]: real }) : write;
      if (kept) {
        if (!(await transaction.writes.getKey(id))) return;
        transaction.remove(write);
        for (const result of resultsOf(done, kept)) {
          issue(raw.objectStore('results').put(result));
          issue(raw.objectStore('replies').put(kept, result.id));
        }
      }
      transaction.ids.add(id);
      const edit = editOf({ ...done, sentAt: undefined, lastError: undefined });
      if (!edit) return;
      if (edit.creates) {
        const { tempId } = edit.creates;
        edit.creates.id = real ? valueOf(real) : isTempId(tempId) ? undefined : tempId;
        if (edit.creates.id === undefined)
          await transaction.failDependents(write, 'got no id from the server');
        else await transaction.release(write, tempId, real);
      }
      const record = { ...edit, state: 'delivered', deliveredAt, reply: json } as const;
      issue(raw.objectStore('edits').put({ edit: record, tags: done.staleTags ?? [], bytes }, [owner, id]));
    });
  }

  /** Removes the person's write, and fails or removes those that wait for it. It works on a full quota too. */
  async discard(owner: string, id: string, withDependents = false): Promise<void> {
    const write = await this.get(owner, id);
    if (!write) return;
    const endDependents = (transaction: WriteTransaction): Promise<void> =>
      withDependents
        ? transaction.removeDependents(write)
        : transaction.failDependents(write, 'was discarded');
    try {
      await this.#change({ due: true, isDiscarded: true }, async (transaction) => {
        const stored = await transaction.writes.get(id);
        if (!stored) return;
        transaction.remove(stored);
        await endDependents(transaction);
      });
    } catch (error) {
      if (!isQuotaError(error)) throw error;
      await this.remove(owner, id, { due: true, isDiscarded: true });
      // If that has made no room either, they go on waiting, and `retry` fails them.
      await this.#change({ due: true }, endDependents).catch(() => {});
    }
  }

  /** Removes one of the person's writes, or all up to a time. It only deletes, which a full quota allows. */
  remove(owner: string, which: string | number, news: News = { due: false }): Promise<void> {
    const removal = async (transaction: WriteTransaction): Promise<void> => {
      const { writes } = transaction;
      const isOne = typeof which === 'string';
      for (const write of await (isOne ? writes.getAll(which) : writes.index('line').getAll(under(owner))))
        if (isOne || write.createdAt <= which) transaction.remove(write);
      if (which === Infinity && isMigrated(transaction.raw.db))
        issue(transaction.raw.objectStore('ids').delete(under(owner)));
    };
    return this.#change(news, removal, false);
  }

  /** What the app asked for is `due`, and is committed with strict durability. The record of an attempt is not. */
  async #change<T>(
    news: News,
    work: (transaction: WriteTransaction) => Promise<T>,
    hasRoom = true,
  ): Promise<T> {
    const [result, { ids, queues }] = await this.#database.run((db) => {
      const raw = db.transaction([...db.objectStoreNames], 'readwrite', {
        durability: news.due || !hasRoom ? 'strict' : 'relaxed',
      });
      return commit(raw, async () => {
        const totals = await totalsOf(raw);
        const before = JSON.stringify(totals);
        const transaction = new WriteTransaction(raw, this.#settings, totals);
        const value = await work(transaction);
        const store = raw.objectStore('totals');
        // Without the totals, the next change counts the writes anew.
        if (JSON.stringify(totals) !== before)
          issue(hasRoom ? store.put(totals, 'totals') : store.delete('totals'));
        return [value, transaction] as const;
      });
    }, WRITE_PATIENCE);
    // An attempt that changes other writes too may have made them due.
    if (ids.size + queues.size > 0)
      this.#announce({ ...news, due: news.due || ids.size > 1, ids: [...ids], queues: [...queues] });
    return result;
  }
}

type News = Pick<OutboxNews, 'due' | 'isDiscarded'>;

/** Whether the page has sent this write before, to a worker that it then lost. */
async function isKnown(
  transaction: Transaction,
  { record: { id, owner, replaces }, isMend }: Addition,
): Promise<boolean> {
  const keys = await Promise.all([
    transaction.objectStore('writes').getKey(id),
    transaction.objectStore('results').getKey(id),
    replaces !== undefined && transaction.objectStore('ids').getKey([owner, id]),
  ]);
  return !isMend && keys.some(Boolean);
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
