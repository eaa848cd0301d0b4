// The format of the outbox's database, which the cache never touches. A change needs a new migration.
import type { DBSchema } from 'idb';
import type { Edit } from '../protocol/edits.js';
import type { DeliveredWrite, NewWrite, QueuedWrite } from '../protocol/outbox.js';
import type { WireReply, WireRequest } from '../protocol/request.js';
import { Database } from '../storage/database.js';
import type { RealId } from './temp-ids.js';

export interface WriteRecord
  extends Omit<QueuedWrite, 'state' | 'creates'>, Pick<NewWrite, 'creates' | 'replaces' | 'ownHeaders'> {
  state: 'queued' | 'unauthorized' | 'failed';
  owner: string;
  /** Its place among all writes. */
  sequence: number;
  /** 0 while it cannot be sent and does not hold up its queue. A number, because an index takes no boolean. */
  inLine: 0 | 1;
  /** Only one that waits for a create may leave it open, and then does as that create does. */
  holdsQueue: boolean | undefined;
  /** When the last attempt began and ended. */
  triedAt?: number | undefined;
  endedAt?: number | undefined;
  /** The server set `nextAttemptAt`, by `Retry-After`. */
  isServerWait?: boolean | undefined;
  /** When the attempt under way began. It stays if the worker is killed meanwhile. */
  sentAt?: number | undefined;
  /** When the last attempt ended that the server may have acted on without our hearing of it. */
  uncertainAt?: number | undefined;
  /** When an `unauthorized` write is tried again even with no new credentials. */
  renewAt?: number | undefined;
  /** The tags of `affects`, and also what they read with the real ids that are known. */
  staleTags?: string[] | undefined;
  /** How many attempts have timed out. */
  timeouts?: number | undefined;
  /** The writes whose place it took, one after the other, and the first of them. */
  replacedIds?: string[] | undefined;
  firstId?: string | undefined;
}

/** The server's last word on a write: its result, or its failure. */
export interface KeptReply {
  reply: WireReply;
  isTruncated: boolean;
}

export interface ResultRecord extends DeliveredWrite {
  owner: string;
  /** It is a copy, for the ticket of a write that the delivered one replaced. */
  isCopy?: boolean;
}

/** It may be absent, and is then counted from the writes. */
export interface Totals {
  writes: number;
  bytes: number;
  sequence: number;
}

export interface OutboxSchema extends DBSchema {
  writes: {
    key: string;
    value: WriteRecord;
    indexes: {
      line: [owner: string, inLine: number, queue: string, sequence: number];
      creates: [owner: string, id: string];
      waitsFor: string;
      firstId: string;
    };
  };
  requests: { key: string; value: WireRequest };
  results: { key: string; value: ResultRecord; indexes: { owner: string; deliveredAt: number } };
  replies: { key: string; value: KeptReply };
  totals: { key: 'totals'; value: Totals };
  /** Who drains, where there are no Web Locks. */
  drainer: { key: 'drainer'; value: { engine: string; until: number } };
  /** What a temporary id stands for, or the `firstId` under which a replaced write's successor is found. */
  ids: {
    key: [owner: string, id: string];
    value: { real?: RealId; firstId?: string; at: number };
    indexes: { at: number };
  };
  /** The records of delivered edits, and the latest `deliveredAt` of those that have been dropped. */
  edits: {
    key: [owner: string, id: string];
    value: { edit: Edit & { deliveredAt: number }; tags: string[]; bytes: number };
  };
  marks: { key: 'droppedUpTo'; value: number };
}

export type OutboxDatabase = Database<OutboxSchema>;

/** Every key that begins with these parts. An array sorts after any string or number. */
export function under(...parts: (string | number)[]): IDBKeyRange {
  return IDBKeyRange.bound(parts, [...parts, []]);
}

/**
 * Format 1 lacks the stores and indexes for ids, edits and replaced writes. It is migrated only when one of those is
 * first needed, so that until then a tab or a worker of an older build can go on using it.
 */
export function isMigrated({ version }: { version: number }): boolean {
  return version > 1;
}

export function outboxDatabase(scope: string): OutboxDatabase {
  return new Database<OutboxSchema>({
    name: `wayhouse-outbox:${scope}`,
    defersUpgrade: true,
    migrations: [
      (db) => {
        db.createObjectStore('writes', { keyPath: 'id' }).createIndex('line', [
          'owner',
          'inLine',
          'queue',
          'sequence',
        ]);
        const results = db.createObjectStore('results', { keyPath: 'id' });
        results.createIndex('owner', 'owner');
        results.createIndex('deliveredAt', 'deliveredAt');
        for (const name of ['requests', 'replies', 'totals', 'drainer'] as const) db.createObjectStore(name);
      },
      (db, _from, _to, transaction) => {
        const writes = transaction.objectStore('writes');
        writes.createIndex('creates', ['owner', 'creates.tempId']);
        writes.createIndex('waitsFor', 'waitsFor', { multiEntry: true });
        writes.createIndex('firstId', 'firstId');
        db.createObjectStore('ids').createIndex('at', 'at');
        for (const name of ['edits', 'marks'] as const) db.createObjectStore(name);
      },
    ],
  });
}
