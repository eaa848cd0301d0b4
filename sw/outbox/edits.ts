import type { CacheStore } from '../cache-store/cache-store.js';
import type { Edit, Edits } from '../protocol/edits.js';
import type { QueuedWrite } from '../protocol/outbox.js';
import { commit, issue, WRITE_PATIENCE } from '../storage/database.js';
import type { OutboxSettings } from './options.js';
import { isMigrated, under, type OutboxDatabase, type WriteRecord } from './schema.js';

/** How long the record of a delivered edit is kept at least. A read that began before it may still be on its way. */
export const MIN_EDIT_TIME = 60_000;

export function describeWrite(record: WriteRecord, isSending: boolean): QueuedWrite {
  const {
    id,
    queue,
    method,
    url,
    tags,
    data,
    createdAt,
    bytes,
    attempts,
    lastError,
    affects,
    creates,
    waitsFor,
  } = record;
  const state = isSending ? 'sending' : record.state;
  return {
    ...{ id, queue, method, url, tags, data, createdAt, bytes, attempts, lastError, affects, state },
    nextAttemptAt: state === 'queued' ? record.nextAttemptAt : undefined,
    creates: creates && { tempId: creates.tempId },
    waitsFor: waitsFor?.length ? waitsFor : undefined,
  };
}

/** Nothing, for a write that neither affects a tag nor creates an id. */
export function editOf(record: WriteRecord): Edit | undefined {
  const { sequence, sentAt, affects = [] } = record;
  const { id, method, url, data, lastError, state, creates, waitsFor } = describeWrite(record, !!sentAt);
  if (affects.length === 0 && !creates) return undefined;
  return { id, method, url, data, lastError, state, creates, waitsFor, sequence, sentAt, affects };
}

export function readEdits(database: OutboxDatabase, owner: string, ids?: string[]): Promise<Edits> {
  return database.run(async (db) => {
    if (!isMigrated(db)) return { edits: [], droppedUpTo: 0 };
    const transaction = db.transaction(['writes', 'edits', 'marks']);
    const writes = transaction.objectStore('writes');
    const edits = transaction.objectStore('edits');
    return commit(transaction, async () => {
      const [queued, delivered, droppedUpTo = 0] = await Promise.all([
        ids ? Promise.all(ids.map((id) => writes.get(id))) : writes.index('line').getAll(under(owner)),
        ids ? Promise.all(ids.map((id) => edits.get([owner, id]))) : edits.getAll(under(owner)),
        transaction.objectStore('marks').get('droppedUpTo'),
      ]);
      const found = [
        ...delivered.flatMap((record) => record?.edit ?? []),
        ...queued.flatMap((write) => (write?.owner === owner && editOf(write)) || []),
      ];
      return { edits: found.sort((a, b) => a.sequence - b.sequence), droppedUpTo };
    });
  }, WRITE_PATIENCE);
}

/**
 * Drops the records of delivered edits that no cache entry needs any more. Past the outbox's own limits the oldest
 * go all the same, after the entries that would otherwise be shown without them.
 */
export async function pruneEdits(
  database: OutboxDatabase,
  cache: CacheStore,
  { maxWrites, maxBytes }: OutboxSettings,
  owner: string,
): Promise<void> {
  const records = await database.run(
    async (db) => (isMigrated(db) ? db.getAll('edits', under(owner)) : []),
    WRITE_PATIENCE,
  );
  const oldestEntries = new Map<string, number>();
  const dropped: Edit[] = [];
  for (const { edit, tags, bytes } of records.sort((a, b) => b.edit.deliveredAt - a.edit.deliveredAt)) {
    const isOverLimit = --maxWrites < 0 || (maxBytes -= bytes) < 0;
    let isNeeded = false;
    if (Math.abs(Date.now() - edit.deliveredAt) < MIN_EDIT_TIME) continue;
    for (const tag of tags) {
      if (!oldestEntries.has(tag)) oldestEntries.set(tag, await cache.earliestRequest(tag, owner));
      if ((oldestEntries.get(tag) ?? 0) > edit.deliveredAt) continue;
      isNeeded = !isOverLimit;
      if (isNeeded) break;
      // The records are in order from the newest, so this covers the rest too.
      await cache.removeOlder(tag, owner, edit.deliveredAt);
      oldestEntries.set(tag, Infinity);
    }
    if (!isNeeded) dropped.push(edit);
  }
  if (dropped.length === 0) return;
  await database.run((db) => {
    const transaction = db.transaction(['edits', 'marks'], 'readwrite');
    const marks = transaction.objectStore('marks');
    return commit(transaction, async () => {
      for (const { id } of dropped) issue(transaction.objectStore('edits').delete([owner, id]));
      issue(
        marks.put(
          Math.max((await marks.get('droppedUpTo')) ?? 0, dropped[0]?.deliveredAt ?? 0),
          'droppedUpTo',
        ),
      );
    });
  }, WRITE_PATIENCE);
}
