import type { WireReply, WireRequest } from './request.js';

export interface NewWrite {
  id: string;
  request: WireRequest;
  queue: string;
  holdsQueue: boolean | undefined;
  data: unknown;
}

/**
 * Which waits a drain may cut short. Each level includes those before it: `timer` none, `hint` a backoff,
 * `credentials` the wait after a 401, and `now` a `Retry-After` too.
 */
export type Urgency = 'timer' | 'hint' | 'credentials' | 'now';

/** What an engine tells the pages and the other engines. */
export interface OutboxNews {
  /** The writes that changed. */
  ids: string[];
  /** Whether a write may have become due. */
  due: boolean;
  /** The writes that were last tried before `at` need not wait, as far as the urgency reaches. */
  urge?: { urgency: Exclude<Urgency, 'timer'>; at: number };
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
  /** `unauthorized` waits for new credentials after a 401. `failed` waits for `retry` or `discard`. */
  state: 'queued' | 'sending' | 'unauthorized' | 'failed';
  bytes: number;
  attempts: number;
  /** When the backoff ends, in milliseconds since the epoch. */
  nextAttemptAt?: number | undefined;
  /** What went wrong last time. `status` is there if the server answered. */
  lastError?: { name: string; message: string; status?: number } | undefined;
}

/** A delivered write whose result no one has read. */
export interface DeliveredWrite extends WriteInfo {
  status: number;
  deliveredAt: number;
}

export type WriteOutcome =
  | { state: 'pending' }
  | { state: 'unknown' }
  /** It failed because its request is no longer in storage. */
  | { state: 'lost'; method: string; url: string }
  | { state: 'delivered' | 'failed'; method: string; url: string; reply: WireReply; isTruncated: boolean };
