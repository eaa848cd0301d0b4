// The format of the database that holds the cache and the identity. A change needs a new migration.
import type { DBSchema } from 'idb';
import type { HeaderList } from '../primitives/header-list.js';
import type { CacheStats, Credentials } from '../protocol/operations.js';
import type { DispatcherLimits } from '../protocol/policies.js';
import type { CacheChange } from '../protocol/selector.js';
import { Database } from './database.js';

/** What tells the variants of one key apart. */
export interface Variant {
  /** The key, then a digest of the request's values for `vary` if it had any. */
  id: string;
  /** As `cacheKey` gives it. */
  key: string;
  vary: string[];
  /** When the request that got it began, and when the reply was whole. Both are stamps. */
  requestedAt: number;
  storedAt: number;
  /** What the rest of a large or streamed body lies under in `chunks`. It begins with the key. */
  chunksId?: string | undefined;
}

/** What eviction, invalidation and listing need. */
export interface EntryRecord extends Variant {
  method: string;
  url: string;
  status: number;
  tags: string[];
  bytes: number;
  lastUsedAt: number;
}

/** What a hit needs, so that a small one reads one record. */
export interface ReplyRecord extends Variant {
  /** Copies of those in its `EntryRecord`. The first release wrote neither. */
  url?: string;
  tags?: string[];
  status: number;
  statusText: string;
  headers: HeaderList;
  type: ResponseType;
  redirectedTo?: string | undefined;
  isDecoded?: boolean | undefined;
  bodyBytes: number;
  /** The start of the body, if it has a `chunksId`. */
  body: ArrayBuffer;
}

/** Marks the chunks of a stream that no entry names yet. */
export interface PartialBodyRecord {
  id: string;
  writtenAt: number;
}

export type Usage = Omit<CacheStats, 'maxBytes'>;

/** The time from one sign-in or sign-out to the next. */
export interface Epoch {
  /** Its random id. */
  epoch: string;
  /** When a page asked for it, by its own clock, and when it began, by the worker's. */
  askedAt: number;
  switchedAt: number;
}

export interface IdentityRecord extends Epoch {
  id: string | undefined;
  data?: unknown;
  credentials?: Credentials | undefined;
  /** When the data or the credentials last changed. */
  updatedAt: number;
  /** The epoch before, if no one was signed in then. A record without it reads as one that followed a person. */
  visitor?: Epoch | undefined;
  /** The sign-outs whose purges are not known to have finished, oldest first. */
  purges?: Purge[];
}

export interface Purge {
  owner: string;
  /** When the person's queued writes were discarded, if they were. */
  discardedAt?: number | undefined;
}

export interface LimitsRecord {
  limits: DispatcherLimits;
  /** They hold while this page is open. */
  clientId: string;
}

export interface MainSchema extends DBSchema {
  entries: { key: string; value: EntryRecord; indexes: { lastUsedAt: number; url: string; tags: string } };
  replies: { key: string; value: ReplyRecord };
  chunks: { key: [chunksId: string, index: number]; value: Blob | ArrayBuffer };
  drafts: { key: string; value: PartialBodyRecord };
  /** The totals, and the changes, which the first release neither reads nor writes. */
  usage: { key: 'usage' | 'changes'; value: Usage | CacheChange[] };
  identity: { key: 'identity'; value: IdentityRecord };
  limits: { key: 'limits'; value: LimitsRecord };
}

export type MainDatabase = Database<MainSchema>;

export function mainDatabase(scope: string, onLost: () => void): MainDatabase {
  return new Database<MainSchema>({
    name: `wayhouse:${scope}`,
    onLost,
    migrations: [
      (db) => {
        const entries = db.createObjectStore('entries', { keyPath: 'id' });
        entries.createIndex('lastUsedAt', 'lastUsedAt');
        entries.createIndex('url', 'url');
        entries.createIndex('tags', 'tags', { multiEntry: true });
        for (const name of ['replies', 'drafts'] as const) db.createObjectStore(name, { keyPath: 'id' });
        for (const name of ['chunks', 'usage', 'identity', 'limits'] as const) db.createObjectStore(name);
      },
    ],
  });
}
