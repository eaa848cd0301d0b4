import type { IDBPTransaction } from 'idb';
import { byteSize } from '../protocol/request.js';
import { isReadable, withBlobs } from '../storage/blobs.js';
import { commit, issue, prefixRange, WRITE_PATIENCE } from '../storage/database.js';
import type { DownloadRecord, DownloadsDatabase, DownloadsSchema } from './schema.js';

const STORES = ['downloads', 'parts'] as const;

function partsOf(firstId: string, lastId = firstId): IDBKeyRange {
  return IDBKeyRange.bound([firstId, 0], [lastId, Infinity]);
}

/** Downloads in IndexedDB, which unlike the origin's file system is there in every browser's worker. */
export class DownloadStore {
  readonly #database: DownloadsDatabase;

  constructor(database: DownloadsDatabase) {
    this.#database = database;
  }

  /** Makes `fresh.writer` the download's writer. What is stored is kept if it is of the same target. */
  claim(fresh: DownloadRecord): Promise<DownloadRecord> {
    return this.#change(async (transaction) => {
      const stored = await transaction.objectStore('downloads').get(fresh.id);
      const isSame = stored?.target === fresh.target;
      // A finished file stays until the server has begun to send its replacement.
      const record = stored && (isSame || stored.isComplete) ? { ...stored, writer: fresh.writer } : fresh;
      if (record === fresh) issue(transaction.objectStore('parts').delete(partsOf(fresh.id)));
      issue(transaction.objectStore('downloads').put(record));
      return isSame ? record : fresh;
    });
  }

  /** Stores the record, with the part that ends at its `loaded`. With nothing loaded, the old parts go. */
  async save(record: DownloadRecord, part?: ArrayBuffer): Promise<void> {
    const save = (value: Blob | ArrayBuffer | undefined): Promise<boolean> =>
      this.#change(async (transaction) => {
        if ((await transaction.objectStore('downloads').get(record.id))?.writer !== record.writer)
          return false;
        const parts = transaction.objectStore('parts');
        if (record.loaded === 0) issue(parts.delete(partsOf(record.id)));
        if (value) issue(parts.put(value, [record.id, record.loaded - byteSize(value)]));
        issue(transaction.objectStore('downloads').put(record));
        return true;
      });
    const isSaved = await withBlobs((pack) => save(part && pack(part)));
    if (!isSaved) throw new DOMException('The download was deleted or taken over', 'AbortError');
  }

  /** The finished file, or for its writer the bytes so far. Nothing if a part is missing. */
  async file(id: string, writer?: string): Promise<File | undefined> {
    const [record, parts] = await this.#database.run((db) => {
      const transaction = db.transaction(STORES);
      return commit(transaction, () =>
        Promise.all([
          transaction.objectStore('downloads').get(id),
          transaction.objectStore('parts').getAll(partsOf(id)),
        ]),
      );
    }, WRITE_PATIENCE);
    if (!record || !(writer === undefined ? record.isComplete : record.writer === writer)) return undefined;
    const file = new File(parts, record.name, { type: record.version?.type ?? '' });
    return file.size === record.loaded && (await isReadable(file)) ? file : undefined;
  }

  list(owner: string): Promise<DownloadRecord[]> {
    return this.#database.run((db) => db.getAll('downloads', prefixRange(`${owner}/`)));
  }

  remove(id: string, keeps?: (record: DownloadRecord) => boolean): Promise<void> {
    return this.#change(async (transaction) => {
      const record = await transaction.objectStore('downloads').get(id);
      if (record && keeps?.(record)) return;
      issue(transaction.objectStore('downloads').delete(id));
      issue(transaction.objectStore('parts').delete(partsOf(id)));
    });
  }

  removeAll(owner: string): Promise<void> {
    return this.#change(async (transaction) => {
      issue(transaction.objectStore('downloads').delete(prefixRange(`${owner}/`)));
      issue(transaction.objectStore('parts').delete(partsOf(`${owner}/`, `${owner}/\uffff`)));
    });
  }

  #change<T>(
    change: (transaction: IDBPTransaction<DownloadsSchema, typeof STORES, 'readwrite'>) => Promise<T>,
  ): Promise<T> {
    return this.#database.run((db) => {
      const transaction = db.transaction(STORES, 'readwrite');
      return commit(transaction, () => change(transaction));
    }, WRITE_PATIENCE);
  }
}
