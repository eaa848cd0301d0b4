import type { QueuedWrite } from '../../sw/protocol/outbox.js';

/** Like a result of `JSON.parse`, it is what the app says it is. */
export type Json = ReturnType<typeof JSON.parse>;

/** A queued write that affects a live read. */
export interface LiveWrite<Data = Json> {
  /** The id that `http.outbox` knows it by. */
  id: string;
  method: string;
  /** With the values of credential-like parameters redacted. */
  url: string;
  state: 'pending' | 'delivered' | 'failed';
  /** What `enqueue` was given as `data`, with real ids in place of the temporary ones that have been resolved. */
  data: Data;
  /** The id that `enqueue` was given as `creates`, and from delivery on the server's. */
  creates?: { tempId: string; id?: string | number | undefined } | undefined;
  /** From delivery on, the server's reply, if it is JSON of up to 64 KiB. */
  reply?: Json;
  /** Why it failed. */
  error?: QueuedWrite['lastError'];
}

/** A live read at one moment. It never changes: a change gives a new one. */
export interface LiveSnapshot<T, Data = Json> {
  /** What the server last said, with the user's writes laid over it. It is `undefined` until there is a reply. */
  value: T | undefined;
  /** Why the last fetch failed, or what `apply` threw. The value stays, unless the server said that it is gone. */
  error: unknown;
  isFetching: boolean;
  /** The server's data is known to have changed since the reply that the value is made from. */
  isStale: boolean;
  /** The writes that have yet to reach the server, oldest first. */
  pending: LiveWrite<Data>[];
  /** The writes that were refused. They wait to be mended or discarded, and are not in the value. */
  failed: LiveWrite<Data>[];
  /** The writes that have reached the server. Each is listed for at least a minute. */
  delivered: LiveWrite<Data>[];
}

/** A value that follows the cache and the outbox. Its functions need no `this`. */
export interface Live<Snapshot> {
  /** Calls the listener now and after each change. Returns the function that stops it. */
  subscribe: (listener: (snapshot: Snapshot) => void) => () => void;
  /** The same object until something changes. It starts no work. */
  getSnapshot: () => Snapshot;
  /** Fetches again, and resolves when that has ended. A failure is the snapshot's `error`. */
  refresh: () => Promise<Snapshot>;
  /** What a server renders, and so what a page must hydrate with: no value, and `isFetching`. */
  readonly serverSnapshot: Snapshot;
}

/** Before the first reply, and always on a server. */
export const LOADING: LiveSnapshot<never> = {
  value: undefined,
  error: undefined,
  isFetching: true,
  isStale: false,
  pending: [],
  failed: [],
  delivered: [],
};

/** The earlier list if it has the same items, so that nothing is rendered again for it. */
export function reuse<T>(earlier: T[], list: T[]): T[] {
  return earlier.length === list.length && list.every((item, at) => item === earlier[at]) ? earlier : list;
}
