import type { WireReply, WireRequest } from './request.js';

/** Finds the ids that `outbox.tempId` makes. */
export const TEMP_ID = /wh-tmp-[\da-f]{32}/g;

export interface NewWrite {
  id: string;
  request: WireRequest;
  queue: string;
  holdsQueue: boolean | undefined;
  data?: unknown;
  /** A temporary id and where the reply has the real one, or an id that the client picked. */
  creates?: { tempId: string; path?: string | undefined } | undefined;
  replaces?: string | undefined;
  /** The headers that were set on the request itself. The identity's win over the others. */
  ownHeaders?: string[] | undefined;
}

/** Another request for a stored write. */
export interface Mend extends Pick<NewWrite, 'id' | 'request' | 'data'> {
  ownHeaders: string[];
  /** The new idempotency key, if the write had one and the request brings no other. */
  key: string;
}

/**
 * Why the outbox is woken, which decides the waits that end. Each reason includes those before it: `timer` none, `hint` a backoff,
 * `credentials` the wait after a 401, and `now` a `Retry-After` too.
 */
export type WakeReason = 'timer' | 'hint' | 'credentials' | 'now';

/** What an engine tells the pages and the other engines. */
export interface OutboxNews {
  /** The writes that changed. */
  ids: string[];
  /** The queues that they are or were in. */
  queues?: string[];
  /** Whether a write may have become due. */
  due: boolean;
  /** The writes that were last tried before `at` need not wait, as far as the reason reaches. */
  urge?: { urgency: Exclude<WakeReason, 'timer'>; at: number };
  isDiscarded?: boolean;
}

interface WriteInfo {
  id: string;
  queue: string;
  method: string;
  /** With the values of credential-like parameters redacted. */
  url: string;
  tags: string[];
  /** What `enqueue` was given as `data`. */
  data?: unknown;
  /** Milliseconds since the epoch. */
  createdAt: number;
}

/** A write that has not been delivered. */
export interface QueuedWrite extends WriteInfo {
  /** `unauthorized` waits for a sign-in or new credentials. `failed` waits for `retry`, `replace` or `discard`. */
  state: 'queued' | 'sending' | 'unauthorized' | 'failed';
  bytes: number;
  attempts: number;
  /** When the backoff ends, in milliseconds since the epoch. */
  nextAttemptAt?: number | undefined;
  /** What went wrong last time. `status` is there if the server answered. */
  lastError?: { name: string; message: string; status?: number } | undefined;
  /** The tags that `.affects()` was given. */
  affects?: string[] | undefined;
  /** The id that `creates` was given. */
  creates?: { tempId: string } | undefined;
  /** The ids that it names, and whose creates have not been delivered. */
  waitsFor?: string[] | undefined;
}

/** A delivered write whose result no one has read. */
export interface DeliveredWrite extends WriteInfo {
  status: number;
  deliveredAt: number;
}

export type WriteOutcome =
  | { state: 'pending' }
  | { state: 'unknown' }
  /** It failed with no reply: its request is no longer in storage, or an id that it names will not come. */
  | { state: 'lost'; method: string; url: string; error: QueuedWrite['lastError'] }
  | { state: 'delivered' | 'failed'; method: string; url: string; reply: WireReply; isTruncated: boolean };
