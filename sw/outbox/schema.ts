// The format of the outbox's database, which the cache never touches. A change needs a new migration.
import type { DBSchema } from 'idb';
import type { DeliveredWrite, QueuedWrite } from '../protocol/outbox.js';
import type { WireReply, WireRequest } from '../protocol/request.js';
import { Database } from '../storage/database.js';

export interface WriteRecord extends Omit<QueuedWrite, 'state'> {
  state: 'queued' | 'unauthorized' | 'failed';
  owner: string;
  /** Its place among all writes. */
  sequence: number;
  /** 0 once it has failed without holding up its queue. A number, because an index takes no boolean. */
  inLine: 0 | 1;
  holdsQueue: boolean;
  /** When the last attempt began and ended. */
  triedAt?: number | undefined;
  endedAt?: number | undefined;
  /** The server set `nextAttemptAt`, by `Retry-After`. */
  isServerWait?: boolean | undefined;
}

/** The server's last word on a write: its result, or its failure. */
export interface KeptReply {
  reply: WireReply;
  isTruncated: boolean;
}

export interface ResultRecord extends DeliveredWrite {
  owner: string;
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
    indexes: { line: [owner: string, inLine: number, queue: string, sequence: number] };
  };
  requests: { key: string; value: WireRequest };
  results: { key: string; value: ResultRecord; indexes: { owner: string; deliveredAt: number } };
  replies: { key: string; value: KeptReply };
  totals: { key: 'totals'; value: Totals };
  /** Who drains, where there are no Web Locks. */
  drainer: { key: 'drainer'; value: { engine: string; until: number } };
}

export type OutboxDatabase = Database<OutboxSchema>;

export function outboxDatabase(scope: string): OutboxDatabase {
  return new Database<OutboxSchema>({
    name: `wayhouse-outbox:${scope}`,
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
    ],
  });
}
