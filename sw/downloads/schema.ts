// The format of the downloads' database. A change needs a new migration.
import type { DBSchema } from 'idb';
import type { Position } from '../protocol/downloads.js';
import { Database } from '../storage/database.js';

export interface DownloadRecord extends Position {
  /** The owner, a slash and a digest of the name, which is only ever a label. */
  id: string;
  name: string;
  /** Redacted, for listing. */
  url: string;
  /** A digest of what was asked for. Another request under the same name starts again. */
  target: string;
  isComplete: boolean;
  /** When it last began, grew or finished, in milliseconds since the epoch. */
  updatedAt: number;
  /** The run that may write. Any other finds that it has been replaced, and stops. */
  writer: string;
}

export interface DownloadsSchema extends DBSchema {
  downloads: { key: string; value: DownloadRecord };
  /** Blobs, from which a File can be made without reading them. ArrayBuffers where a browser refuses those. */
  parts: { key: [id: string, offset: number]; value: Blob | ArrayBuffer };
}

export type DownloadsDatabase = Database<DownloadsSchema>;

export function downloadsDatabase(scope: string): DownloadsDatabase {
  return new Database<DownloadsSchema>({
    name: `wayhouse-downloads:${scope}`,
    migrations: [
      (db) => {
        db.createObjectStore('downloads', { keyPath: 'id' });
        db.createObjectStore('parts');
      },
    ],
  });
}
