import type { IDBPTransaction, StoreNames } from 'idb';
import { LimitError } from '../protocol/errors.js';
import { IDEMPOTENT_METHODS } from '../protocol/policies.js';
import type { WireRequest } from '../protocol/request.js';
import { issue } from '../storage/database.js';
import type { OutboxSettings } from './options.js';
import { noRealId, readRealIds } from './real-ids.js';
import { under, type OutboxSchema, type Totals, type WriteRecord } from './schema.js';
import { isTempId, replaceInData, replaceInText, valuesIn, type RealId, type RealIds } from './temp-ids.js';

export type Transaction = IDBPTransaction<OutboxSchema, StoreNames<OutboxSchema>[], 'readwrite'>;

export interface Addition {
  record: Omit<WriteRecord, 'sequence' | 'state' | 'attempts' | 'inLine'>;
  request: WireRequest;
  /** The temporary ids in the request, and those anywhere in the write. */
  tempIds: string[];
  named: string[];
  /** It takes the place of the stored write with its id. */
  isMend: boolean;
}

export function outboxFull(limit: string, { method, url }: WireRequest): LimitError {
  return new LimitError(`The write was not queued, because it would pass ${limit}`, { method, url });
}

export function notFound(): DOMException {
  return new DOMException("The write was delivered or discarded, or is someone else's", 'NotFoundError');
}

/** The write as it reads with these real ids. Its request gets them when it is sent. */
export function resolved<Write extends Addition['record']>(write: Write, ids: RealIds): Write {
  const { url, queue, replaces, data, affects, staleTags } = write;
  return {
    ...write,
    url: replaceInText(url, ids, encodeURIComponent),
    queue: replaceInText(queue, ids),
    replaces: replaces && replaceInText(replaces, ids),
    data: replaceInData(data, ids),
    staleTags: affects && [
      ...new Set([...affects, ...(staleTags ?? affects).map((tag) => replaceInText(tag, ids))]),
    ],
  };
}

/** The changes to writes within one transaction, with the rules for those that wait for or replace each other. */
export class WriteTransaction {
  /** The writes and the queues that have changed. */
  readonly ids = new Set<string>();
  readonly queues = new Set<string>();
  readonly writes;
  readonly raw: Transaction;
  /** Whether any write may create an id. If none does, a new one need not look for what it names. */
  hasCreates = true;
  readonly #settings: OutboxSettings;
  readonly #totals: Totals;

  constructor(raw: Transaction, settings: OutboxSettings, totals: Totals) {
    this.raw = raw;
    this.writes = raw.objectStore('writes');
    this.#settings = settings;
    this.#totals = totals;
  }

  /** Gives the reason if the write cannot be taken. */
  async add({ record: given, request, tempIds, named, isMend }: Addition): Promise<Error | undefined> {
    const { id, owner, data, bytes, creates } = given;
    const { maxWrites, maxBytes } = this.#settings;
    const totals = this.#totals;
    const own = creates?.tempId;
    const ids = named.length > 0 ? await readRealIds(this.raw.objectStore('ids'), owner, named) : {};
    const pending = this.hasCreates ? await this.#pending(owner, [...named, ...valuesIn(request, data)]) : [];
    if (own && tempIds.includes(own)) return noRealId(own, 'it stands in the request that creates it');
    if (own && !isMend && isTempId(own) && (ids[own] || pending.includes(own)))
      return new TypeError(`Another write creates ${own}`);
    const unknown = tempIds.find((tempId) => !ids[tempId] && !pending.includes(tempId));
    if (unknown) return noRealId(unknown, 'no queued write creates it');

    const record = named.length > 0 ? resolved(given, ids) : given;
    const before = await (isMend ? this.writes.get(id) : this.#replaceable(record));
    if (isMend && !before) return notFound();
    if (before?.sentAt) return new DOMException('The write is on its way to the server', 'InvalidStateError');
    if (!before && totals.writes >= maxWrites) return outboxFull(`outbox.maxWrites (${maxWrites})`, request);
    if (totals.bytes + bytes - (before?.bytes ?? 0) > maxBytes)
      return outboxFull(`outbox.maxBytes (${maxBytes})`, request);

    const waitsFor = pending.filter((other) => other !== own);
    const write: WriteRecord = {
      state: 'queued',
      attempts: 0,
      inLine: 1,
      // A newer value does not cut the wait of a backoff short.
      ...(!isMend && before?.state !== 'failed' && before),
      ...record,
      sequence: before?.sequence ?? ++totals.sequence,
      holdsQueue: record.holdsQueue ?? (waitsFor.length > 0 ? undefined : this.#settings.holdsQueue),
      waitsFor,
    };
    if (before) {
      const { firstId, replacedIds = [], inLine, createdAt } = before;
      this.remove(before, false);
      Object.assign(write, { firstId, replacedIds, inLine, createdAt });
      if (!isMend) {
        write.firstId ??= before.id;
        write.replacedIds = [...replacedIds, before.id];
        issue(
          this.raw.objectStore('ids').put({ firstId: write.firstId, at: Date.now() }, [owner, before.id]),
        );
      }
    }
    totals.writes++;
    totals.bytes += bytes;
    issue(this.raw.objectStore('requests').put(request, id));
    await this.save(write);
    return undefined;
  }

  /**
   * Stores a write, in or out of its queue's line. With `holdsQueue: false`, a failed write steps out, and so does
   * one that waits for a refused create. Say that a folder is refused, and a note in it waits: both step out, and
   * the other notes go on. Once the folder is mended, both are back in their places.
   */
  async save(write: WriteRecord, isChanged = true): Promise<void> {
    const { owner, queue, sequence, holdsQueue, waitsFor = [] } = write;
    const isFailed = write.state === 'failed';
    const creates = await Promise.all(waitsFor.map((id) => this.createOf(owner, id)));
    const stepsAsideFor = (create: WriteRecord | undefined): boolean | undefined =>
      create &&
      (((create.state === 'failed' || !create.inLine) && !(holdsQueue ?? create.inLine)) ||
        // A mended write may name a create that stands behind it.
        (create.queue === queue && create.sequence > sequence));
    const inLine =
      (isFailed && !(holdsQueue ?? this.#settings.holdsQueue)) || creates.some(stepsAsideFor) ? 0 : 1;
    const hasMoved = inLine !== write.inLine;
    if (!isChanged && !hasMoved) return;
    issue(this.writes.put({ ...write, inLine }));
    this.#note(write, isFailed);
    if (isFailed || hasMoved)
      for (const other of await this.#dependents(write)) await this.save(other, false);
  }

  remove(write: WriteRecord, isFinal = true): void {
    for (const name of ['writes', 'requests', 'replies'] as const)
      issue(this.raw.objectStore(name).delete(write.id));
    this.#totals.writes--;
    this.#totals.bytes -= write.bytes;
    this.#note(write, isFinal);
  }

  /** Lets the writes that wait for a delivered create go. An id that the client picked has no `real`. */
  async release(create: WriteRecord, tempId: string, real: RealId | undefined): Promise<void> {
    if (real) issue(this.raw.objectStore('ids').put({ real, at: Date.now() }, [create.owner, tempId]));
    for (const write of await this.#dependents(create)) {
      const waitsFor = write.waitsFor?.filter((id) => id !== tempId);
      this.queues.add(write.queue);
      await this.save({ ...resolved(write, { [tempId]: real }), waitsFor });
    }
  }

  /** Fails the writes that wait for a create which will give no id, and those that wait for them. */
  async failDependents(create: WriteRecord, reason: string): Promise<void> {
    const message = `The write names ${create.creates?.tempId}, but the write that creates it ${reason}`;
    for (const write of await this.#dependents(create)) {
      if (write.state === 'failed') continue;
      const failed: WriteRecord = {
        ...write,
        state: 'failed',
        holdsQueue: write.holdsQueue ?? create.holdsQueue,
        lastError: { name: 'DependencyError', message },
      };
      await this.save(failed);
      await this.failDependents(failed, 'cannot be sent');
    }
  }

  /** Removes the writes that wait for a create, and those that wait for them. */
  async removeDependents(create: WriteRecord): Promise<void> {
    const writes = await this.#dependents(create);
    for (const write of writes) this.remove(write);
    for (const write of writes) await this.removeDependents(write);
  }

  createOf(owner: string, id: string): Promise<WriteRecord | undefined> {
    return this.writes.index('creates').get([owner, id]);
  }

  async #dependents({ owner, creates }: WriteRecord): Promise<WriteRecord[]> {
    const writes = creates ? await this.writes.index('waitsFor').getAll(creates.tempId) : [];
    return writes.filter((write) => write.owner === owner);
  }

  /** Which of the ids a queued write creates. The cursor skips along, so the shorter list sets the cost. */
  async #pending(owner: string, ids: string[]): Promise<string[]> {
    const found: string[] = [];
    let cursor = await this.writes.index('creates').openKeyCursor(under(owner));
    for (const id of new Set(ids.sort())) {
      if (cursor && cursor.key[1] < id) cursor = await cursor.continue([owner, id]);
      if (cursor?.key[1] === id) found.push(id);
    }
    return found;
  }

  /** The last write of the queue, if the new one may take its place. */
  async #replaceable({ owner, queue, replaces }: Addition['record']): Promise<WriteRecord | undefined> {
    if (replaces === undefined) return undefined;
    let last: WriteRecord | undefined;
    for (const inLine of [0, 1]) {
      const cursor = await this.writes.index('line').openCursor(under(owner, inLine, queue), 'prev');
      if (cursor && cursor.value.sequence > (last?.sequence ?? 0)) last = cursor.value;
    }
    if (last?.replaces !== replaces || last.sentAt || last.creates) return undefined;
    return last.uncertainAt && !IDEMPOTENT_METHODS.includes(last.method) ? undefined : last;
  }

  /** The tickets of the writes that it replaced hear only of its end. */
  #note({ id, queue, replacedIds = [] }: WriteRecord, isEnd: boolean): void {
    for (const changed of [id, ...(isEnd ? replacedIds : [])]) this.ids.add(changed);
    this.queues.add(queue);
  }
}
