import type { ReplySource } from './request.js';

/** Why the cache did not answer. */
export type MissReason = 'absent' | 'expired' | 'vary' | 'bypassed' | 'storage-error';

/** Why the cache answered: a valid entry, a stale one that is allowed, a failed network, or a 304. */
export type HitReason = 'valid' | 'stale' | 'fallback' | 'revalidated';

/** From Resource Timing, in milliseconds. Another origin shows them only with `Timing-Allow-Origin`. */
export interface ConnectionTimings {
  /** Such as `http/1.1`, `h2` or `h3`. */
  protocol: string;
  dns: number;
  connect: number;
  tls: number;
  /** From sending the request to the reply's first byte. */
  wait: number;
}

export type EventDetail =
  | { type: 'started' }
  | { type: 'cache-hit'; reason: HitReason }
  | { type: 'cache-miss'; reason: MissReason }
  /** The call joined an equal one that is in flight. */
  | { type: 'shared' }
  | { type: 'queued' }
  /** The call got a slot after `queueTime` milliseconds, and goes to the network. */
  | { type: 'attempt'; queueTime: number }
  | { type: 'headers'; status: number }
  | { type: 'connection'; timings: ConnectionTimings }
  /** `reason` is the status, or the error's name. */
  | { type: 'retry'; delay: number; reason: string }
  | { type: 'end'; status: number; source: ReplySource }
  | { type: 'failure'; error: { name: string; message: string } };

/** One step in the life of a call. Later releases may add types. */
export type CallEvent = EventDetail & {
  callId: string;
  method: string;
  /** With the values of credential-like parameters redacted. */
  url: string;
  /** Milliseconds since the epoch. */
  time: number;
  /** Milliseconds since the call started. */
  elapsed: number;
};
