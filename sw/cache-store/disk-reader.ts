import type { IDBPDatabase } from 'idb';
import { isReadable } from '../storage/blobs.js';
import { isLostValue, prefixRange } from '../storage/database.js';
import type { MainSchema, ReplyRecord } from '../storage/main-database.js';
import { inMemory, LARGE_BYTES, type Entry } from './entry.js';
import { chunkRange } from './ledger.js';

/** The variants of each key, whole, from one transaction. `undefined` stands for a key with a damaged record. */
export function readEntries(db: IDBPDatabase<MainSchema>, keys: string[]): Promise<(Entry[] | undefined)[]> {
  const transaction = db.transaction(['replies', 'chunks']);
  // A failure shows in the request that met it, and must not abort the others.
  transaction.addEventListener('error', (event) => event.preventDefault());
  transaction.done.catch(() => {});
  const replies = transaction.objectStore('replies');

  async function complete(record: ReplyRecord): Promise<Entry | undefined> {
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
