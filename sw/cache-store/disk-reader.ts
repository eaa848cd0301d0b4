import type { IDBPDatabase, IDBPObjectStore, StoreNames } from 'idb';
import { pastTime } from '../primitives/clock.js';
import type { CacheChange } from '../protocol/selector.js';
import { isReadable } from '../storage/blobs.js';
import { isLostValue, prefixRange } from '../storage/database.js';
import type { EntryRecord, MainDatabase, MainSchema, ReplyRecord, Usage } from '../storage/main-database.js';
import { inMemory, LARGE_BYTES, withoutCredentials, type Entry } from './entry.js';

/** How many entries one transaction of a long job takes, so that no other work waits long for it. */
export const PAGE_SIZE = 32;

export function chunkRange(id: string): IDBKeyRange {
  return IDBKeyRange.bound([id, 0], [id, Infinity]);
}

/** The variants of each key, whole, from one transaction. `undefined` stands for a key with a damaged record. */
export function readEntries(db: IDBPDatabase<MainSchema>, keys: string[]): Promise<(Entry[] | undefined)[]> {
  const transaction = db.transaction(['replies', 'chunks', 'entries']);
  // A failure shows in the request that met it, and must not abort the others.
  transaction.addEventListener('error', (event) => event.preventDefault());
  transaction.done.catch(() => {});
  const replies = transaction.objectStore('replies');

  /** The first release kept the URL and the tags only in `entries`, and let more headers through. */
  async function upgrade(reply: ReplyRecord): Promise<Entry | undefined> {
    const about = await transaction.objectStore('entries').get(reply.id);
    return (
      about && { ...reply, url: about.url, tags: about.tags, headers: withoutCredentials(reply.headers) }
    );
  }

  async function complete(reply: ReplyRecord): Promise<Entry | undefined> {
    const record = isEntry(reply) ? reply : await upgrade(reply);
    if (!record || !isEntry(record)) return undefined;
    if (!record.chunksId) return record.body.byteLength === record.bodyBytes ? record : undefined;
    const chunks = await transaction.objectStore('chunks').getAll(chunkRange(record.chunksId));
    const blob = new Blob([record.body, ...chunks]);
    if (blob.size !== record.bodyBytes || !(await isReadable(blob))) return undefined;
    return blob.size > LARGE_BYTES ? { ...record, blob } : inMemory({ ...record, blob });
  }

  async function read(key: string): Promise<Entry[] | undefined> {
    try {
      const records = await replies.getAll(prefixRange(key));
      if (!records.every(isSound)) return undefined;
      const entries = await Promise.all(records.map(complete));
      return entries.every((entry) => entry !== undefined) ? entries : undefined;
    } catch (error) {
      if (isLostValue(error)) return undefined;
      throw error;
    }
  }

  return Promise.all(keys.map(read));
}

type EntryStore<Mode extends IDBTransactionMode> = IDBPObjectStore<
  MainSchema,
  ArrayLike<StoreNames<MainSchema>>,
  'entries',
  Mode
>;

/** The next records that a change may select, going on from `last`. A page that is not full is the last one. */
export async function readPage<Mode extends IDBTransactionMode>(
  entries: EntryStore<Mode>,
  { selector, keyPrefix = '' }: Pick<CacheChange, 'selector' | 'keyPrefix'>,
  last: EntryRecord | undefined,
): Promise<EntryRecord[]> {
  if (!selector)
    return entries.getAll(IDBKeyRange.bound(last?.id ?? keyPrefix, `${keyPrefix}\uffff`), PAGE_SIZE);
  const byTag = 'tag' in selector;
  // The pairs of a query match in any order, so only the part before them narrows the search.
  const range = byTag
    ? selector.tag
    : 'url' in selector
      ? selector.url
      : prefixRange(selector.prefix.replace(/\?.*/, '?'));
  let cursor = await entries.index(byTag ? 'tags' : 'url').openCursor(range);
  if (cursor && last) {
    const key = byTag ? selector.tag : last.url;
    if (indexedDB.cmp([cursor.key, cursor.primaryKey], [key, last.id]) < 0)
      cursor = await cursor.continuePrimaryKey(key, last.id);
  }
  const page: EntryRecord[] = [];
  while (cursor && page.push(cursor.value) < PAGE_SIZE) cursor = await cursor.continue();
  return page;
}

export async function earliestRequest(
  database: MainDatabase,
  tag: string,
  keyPrefix: string,
): Promise<number> {
  let earliest = Infinity;
  let page: EntryRecord[] = [];
  do {
    const last = page.at(-1);
    page = await database.run((db) => readPage(db.transaction('entries').store, { selector: { tag } }, last));
    for (const { id, requestedAt } of page)
      if (id.startsWith(keyPrefix)) earliest = Math.min(earliest, pastTime(requestedAt));
  } while (page.length === PAGE_SIZE);
  return earliest;
}

/** The stored changes, without any that are damaged. */
export function soundChanges(stored: Usage | CacheChange[] | undefined): CacheChange[] {
  return Array.isArray(stored) ? stored.filter((change) => Number.isFinite(change?.at)) : [];
}

function isEntry(record: ReplyRecord): record is Entry {
  return typeof record.url === 'string' && Array.isArray(record.tags);
}

function isSound({ body, headers, vary, status, storedAt }: ReplyRecord): boolean {
  return (
    body instanceof ArrayBuffer &&
    Array.isArray(headers) &&
    headers.every((header) => typeof header?.[0] === 'string' && typeof header[1] === 'string') &&
    Array.isArray(vary) &&
    Number.isInteger(status) &&
    Number.isFinite(storedAt)
  );
}
