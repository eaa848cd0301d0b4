import type { IDBPObjectStore, StoreNames } from 'idb';
import { mediaType } from '../http/media-type.js';
import type { WireRequest } from '../protocol/request.js';
import { commit, issue, WRITE_PATIENCE } from '../storage/database.js';
import { isMigrated, type OutboxDatabase, type OutboxSchema } from './schema.js';
import { replaceInRequest, SMALL_BODY, tempIdsIn, TEXT_TYPE, type RealIds } from './temp-ids.js';

type IdStore = Pick<IDBPObjectStore<OutboxSchema, StoreNames<OutboxSchema>[], 'ids'>, 'get'>;

/** How long a temporary id keeps working after its create was delivered, at least. */
const ID_TIME = 30 * 24 * 3_600_000;

export async function readRealIds(store: IdStore, owner: string, tempIds: string[]): Promise<RealIds> {
  const ids: RealIds = {};
  await Promise.all(
    [...new Set(tempIds)].map(async (id) => (ids[id] = (await store.get([owner, id]))?.real)),
  );
  return ids;
}

export function noRealId(tempId: string, reason: string): TypeError {
  return new TypeError(`The temporary id ${tempId} cannot be sent, because ${reason}`);
}

/** The request with the real ids in it. One that is not known yet throws, unless the request is only to be read. */
export async function withRealIds(
  database: OutboxDatabase,
  owner: string,
  given: WireRequest,
  isToSend = true,
): Promise<WireRequest> {
  const { body, headers, hasTempId } = given;
  // A large upload streams from disk, so it is read only if the page has seen an id among its fields.
  const isRead =
    body instanceof Blob && (hasTempId || (body.size <= SMALL_BODY && TEXT_TYPE.test(mediaType(headers))));
  // If the file cannot be read, sending it reports that.
  const request = isRead ? { ...given, body: await body.arrayBuffer().catch(() => body) } : given;
  const tempIds = tempIdsIn(request);
  if (tempIds.length === 0) return given;
  database.upgrade();
  const ids = await database.run((db) => {
    const transaction = db.transaction('ids');
    return commit(transaction, () => readRealIds(transaction.store, owner, tempIds));
  }, WRITE_PATIENCE);
  const unknown = tempIds.find((id) => !ids[id]);
  if (unknown && isToSend)
    throw noRealId(unknown, 'the server has not given the real one. Use enqueue(), which waits for it');
  return replaceInRequest(request, ids);
}

/** Forgets old ids, but only while no write is queued that could need one. */
export function removeOldIds(database: OutboxDatabase): Promise<void> {
  return database.run(async (db) => {
    if (!isMigrated(db)) return;
    const transaction = db.transaction(['writes', 'ids'], 'readwrite', { durability: 'relaxed' });
    const ids = transaction.objectStore('ids');
    return commit(transaction, async () => {
      if (await transaction.objectStore('writes').getKey(IDBKeyRange.lowerBound(''))) return;
      for (const key of await ids.index('at').getAllKeys(IDBKeyRange.upperBound(Date.now() - ID_TIME)))
        issue(ids.delete(key));
    });
  }, WRITE_PATIENCE);
}
