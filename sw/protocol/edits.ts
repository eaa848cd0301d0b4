// What live reads need to know of the outbox.
import type { QueuedWrite } from './outbox.js';

/** A write that `affects` tags or `creates` an id, from its enqueueing until no cache entry is older than its delivery. */
export interface Edit extends Pick<QueuedWrite, 'id' | 'method' | 'url' | 'lastError'> {
  /** Its place among all writes. One that took another's place has that one's. */
  sequence: number;
  state: QueuedWrite['state'] | 'delivered';
  affects: string[];
  /** With the real id in place of each temporary one that has been resolved, its own included. */
  data?: unknown;
  /** The id that `creates` was given, and from delivery on the server's. */
  creates?: { tempId: string; id?: string | number | undefined } | undefined;
  /** The ids that it names, and whose creates have not been delivered. */
  waitsFor?: string[] | undefined;
  /** When the attempt that is on the wire began, as a `stamp`. */
  sentAt?: number | undefined;
  /** When the reply that delivered it came, as a `stamp`. An entry that was requested later includes the edit. */
  deliveredAt?: number | undefined;
  /** That reply's body, if it is JSON of up to 64 KiB. */
  reply?: unknown;
}

export interface Edits {
  /** The signed-in person's, read in one transaction: all of them, or those of the given `ids` that exist. */
  edits: Edit[];
  /** The latest `deliveredAt` of the records that have been dropped, or 0. */
  droppedUpTo: number;
}
