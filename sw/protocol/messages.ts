// The link's envelope. A released page may meet any later worker, so fields and types are only ever added.
import type { OperationName, Question, Update } from './operations.js';
import type { WireError } from './wire-error.js';

/** Raised when a page comes to need something that earlier workers lack. */
export const PROTOCOL_VERSION = 1;

/** A dedicated worker has no registration, so its name gives the scope: this prefix, then the scope's path. */
export const WORKER_NAME_PREFIX = 'wayhouse:';

/** Sent by the worker's own `postMessage`, which wakes it. `connect` comes with a port. */
export type WakeMessage =
  | {
      wayhouse: 'connect';
      version: number;
      page: string;
      /** The page understands `Unreadable`. */
      resends?: boolean;
    }
  | { wayhouse: 'lease' };

/** The first message on the port. Comlink takes the port over after it. */
export interface Welcome {
  /** The worker serves pages of this version and of every earlier one. */
  version: number;
  /** The Web Lock that the worker holds for its life, where there are locks. */
  lock: string | undefined;
  /** Whether this worker, once installed, means to replace the active one without being asked. */
  takesOver: boolean;
}

/** Posted on the port, beside Comlink: the `Poll` call with this number, counted from 1, could not be deserialized. */
export interface Unreadable {
  unreadable: number;
}

export type Command =
  | {
      type: 'start';
      id: number;
      operation: OperationName;
      input: unknown;
      /** When the page first asked for it, as a `stamp` of its own clock, and how many milliseconds ago that is. */
      madeAt: number;
      waited?: number;
      /** An earlier connection was lost while it was pending. */
      resent?: boolean;
      /** The page will not send it again if the worker is lost. */
      isUnrepeatable?: boolean;
      /** A `keepalive` request from a page that is going away. It runs even after `close`. */
      isParting?: boolean;
    }
  | { type: 'cancel'; id: number }
  | { type: 'answer'; question: number; value?: unknown; error?: WireError }
  /** Asks for `confirmed`, which shows that the worker is alive and under a lease. */
  | { type: 'confirm' }
  | { type: 'ping' }
  /** The page holds this lock while it has work. `undefined` says that it is about to let go. */
  | { type: 'watch'; lock: string | undefined }
  | { type: 'close' };

export type Notice =
  | { type: 'done'; id: number; value: unknown }
  | { type: 'failed'; id: number; error: WireError }
  | { type: 'update'; id: number; update: Update }
  | { type: 'ask'; id: number; question: number; content: Question }
  | { type: 'withdraw'; id: number; question: number }
  | { type: 'fault'; error: WireError }
  | { type: 'renew' | 'confirmed' | 'pong' | 'unwatched' | 'closed' };

/**
 * The one function that the worker exposes through Comlink. Its result is the next batch of notices, whichever
 * commands they belong to, and the page keeps one such call open. So a quick request costs one round trip,
 * a slow one holds up no other, and nothing needs a proxy or a port of its own.
 */
export type Poll = (commands: Command[]) => Promise<Notice[]>;
