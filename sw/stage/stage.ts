// The shape that every stage of a request has, and what passes between stages.
import type { EventDetail } from '../protocol/events.js';
import type { ByteCount, UploadLimits } from '../protocol/operations.js';
import type { Priority, ReplyHead, WireReply, WireRequest } from '../protocol/request.js';
import type { Selectable } from '../protocol/selector.js';
import type { IdentityRecord } from '../storage/main-database.js';

export interface Reply extends ReplyHead {
  /** A buffer is never written to or transferred, so callers and the cache can share it. */
  body: ArrayBuffer | ReadableStream<Uint8Array>;
  /** The bytes of a `body` that streams from the cache's disk. */
  blob?: Blob | undefined;
  requestedAt: number;
  /** An opaque reply cannot be rebuilt, so the original travels along. */
  opaque?: Response | undefined;
}

/** The priority of a shared request, which is that of its most urgent caller. */
export interface SharedPriority {
  priority: Priority;
  /** Moves the request to that priority, if it is in the queue. */
  requeue?: () => void;
}

/** The person whom a call belongs to. */
export interface Identity extends IdentityRecord {
  /** Stands for the person in stored keys. */
  owner: string;
  /** Storage could not say who is signed in. */
  isUnknown?: boolean;
  /** Aborts when the person leaves. A visitor's is that of the person who signs in next. */
  left: AbortSignal;
}

/** The call that a request belongs to. A stage passes on a changed copy to affect those below it. */
export interface CallContext {
  id: string;
  /** When the caller made it, in milliseconds since the epoch. */
  startedAt: number;
  signal: AbortSignal;
  /** Who was signed in when it began. */
  identity: Identity;
  /** Hands in a cache write. It begins once the caller has accepted the reply, and before the call resolves. */
  whenAccepted(write: () => Promise<void>): void;
  /** Present only when someone listens. */
  trace?: ((event: EventDetail) => void) | undefined;
  onProgress?: ((count: ByteCount) => void) | undefined;
  onEntry?: ((entry: Selectable) => void) | undefined;
  /** Makes the last hop in the page. */
  upload?:
    ((request: WireRequest, limits: UploadLimits, signal: AbortSignal) => Promise<WireReply>) | undefined;
  /** Calls in flight with the same key may make one request. */
  shareKey?: string;
  sharedPriority?: SharedPriority;
  /** The reply may be stored, so a `Response` is worth waiting for whole. */
  preferWhole?: boolean;
  /** Whether the cache can answer in place of a failed attempt, which makes retrying pointless. */
  hasFallback?: (() => Promise<boolean>) | undefined;
  /** Keeps the dispatcher's slot while a streamed body is on its way. */
  keepSlot?: (until: Promise<void>) => void;
  /** Tells the dispatcher that the attempt's headers have come. */
  onHeaders?: (head: ReplyHead) => void;
  /** The `cache` mode that fetch is given. */
  fetchCache?: RequestCache;
}

export type Next = (request: WireRequest, call: CallContext) => Promise<Reply>;

export type Stage = (request: WireRequest, call: CallContext, next: Next) => Promise<Reply>;

export function isWhole(reply: Reply): reply is Reply & WireReply {
  return reply.body instanceof ArrayBuffer;
}

/** Whether its body can be read any number of times. */
export function isRereadable({ body, blob }: Reply): boolean {
  return body instanceof ArrayBuffer || blob !== undefined;
}

/** Lets go of a reply that no one will read. */
export function discard({ body }: Pick<Reply, 'body'>): void {
  // A body that has already failed has nothing left to let go of.
  if (!(body instanceof ArrayBuffer)) body.cancel().catch(() => {});
}

/** The chunks of a body, whole or streamed. Leaving the loop early lets go of the rest. */
export async function* chunksOf(body: Reply['body']): AsyncGenerator<Uint8Array> {
  if (body instanceof ArrayBuffer) return yield new Uint8Array(body);
  const reader = body.getReader();
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) yield read.value;
  } finally {
    reader.releaseLock();
    discard({ body });
  }
}
