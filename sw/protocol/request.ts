// The outbox stores requests and replies as they are, so a change to their fields is a change to its format.
import type { HeaderList } from '../primitives/header-list.js';
import { IDEMPOTENT_METHODS, type CachePolicy, type RetryOptions, type TimeoutOptions } from './policies.js';
import type { WireSignIn } from './sign-in.js';

export type Priority = 'high' | 'normal' | 'low';

/** From the most to the least urgent. */
export const PRIORITIES: Priority[] = ['high', 'normal', 'low'];

export const FETCH_OPTIONS = [
  'credentials',
  'integrity',
  'keepalive',
  'mode',
  'redirect',
  'referrer',
  'referrerPolicy',
] as const;

/** The options that pass through to `fetch`. */
export type FetchOptions = Pick<RequestInit, (typeof FETCH_OPTIONS)[number]>;

export interface WireCache extends CachePolicy {
  /** The mode was set on this very request, so it covers any method. */
  own?: boolean;
  key?: string | undefined;
  tags?: string[] | undefined;
  /** In `FOLLOW_HEADERS`, asks the server even about a fresh entry. */
  revalidate?: boolean;
  /** The `requestedAt` of an entry that the caller's parser has rejected, which therefore counts as absent. */
  rejected?: number | undefined;
  /** Fetch's own `cache` option. */
  fetchCache?: RequestCache | undefined;
}

export interface WireRequest {
  method: string;
  /** Absolute, with no fragment. */
  url: string;
  headers: HeaderList;
  body?: ArrayBuffer | Blob | undefined;
  init: FetchOptions;
  /**
   * How the caller reads the body: all at once, as a stream, or as a `Response`,
   * which may be read either way or not at all.
   */
  delivery: 'whole' | 'stream' | 'response';
  /** It goes to an origin other than the client's base. */
  foreign?: boolean | undefined;
  /** It stands in for plain fetch, so it has no time limit and no retry that the app has not set. */
  isPlainFetch?: boolean;
  /** The caller limits its time, with the `timeout` operator. */
  isTimed?: boolean;
  /** A reply with `errors` and no `data` is a failure, whatever its status. */
  isGraphql?: boolean;
  isFromOutbox?: boolean;
  /** A field of its multipart form names a temporary id. */
  hasTempId?: boolean | undefined;
  /** The worker sets it on each attempt of a download. */
  isDownload?: boolean;
  /** Whose call it is part of. A queued write has none, since it is stored under its owner. */
  signIn?: WireSignIn | undefined;
  priority?: Priority | undefined;
  tags?: string[] | undefined;
  /** Cache tags to invalidate when it succeeds. */
  invalidates?: string[] | undefined;
  /** Cache tags to mark stale when it succeeds. */
  affects?: string[] | undefined;
  cache: WireCache;
  retry?: RetryOptions | false | undefined;
  timeouts?: TimeoutOptions | undefined;
  maxBodyBytes?: number | undefined;
}

/** Where a reply came from. `revalidated` is a stored reply that the server has just confirmed. */
export type ReplySource = 'network' | 'cache' | 'revalidated';

export interface ReplyHead {
  status: number;
  statusText: string;
  headers: HeaderList;
  /** After redirects. */
  url: string;
  redirected: boolean;
  type: ResponseType;
  source: ReplySource;
  /** When it came from the server, as a `stamp`. */
  receivedAt: number;
  /** When the attempt that got it began, as a `stamp`. */
  requestedAt?: number;
  /** `Retry-After`, in milliseconds. */
  retryAfter?: number | undefined;
  /** It was served stale, and the caller is to revalidate it in the background. */
  needsRefresh?: boolean | undefined;
  /** It comes from an entry that has been marked stale. */
  isStale?: boolean | undefined;
  /** The app wrote it with `cache.put`, so it needs no decoder. */
  isDecoded?: boolean | undefined;
}

export interface WireReply extends ReplyHead {
  body: ArrayBuffer;
}

export function isOk({ status }: { status: number }): boolean {
  return status >= 200 && status < 300;
}

/** Whether a mode in which the app decides may store it. */
export function isStorable(reply: { status: number }): boolean {
  return isOk(reply) && reply.status !== 206;
}

/** Whether the same request may fare better later. */
export function isPassingStatus(status: number): boolean {
  return status >= 500 || status === 408 || status === 429;
}

export function isGetOrHead(method: string): boolean {
  return method === 'GET' || method === 'HEAD';
}

/** Whether the request's own cache mode declares it a read, whatever its method. */
function isDeclaredRead({ cache }: WireRequest): boolean {
  return cache.own === true && cache.mode !== 'ONLY_NETWORK' && cache.mode !== 'FOLLOW_HEADERS';
}

/** Whether a cache mode may answer the request. */
export function isRead(request: WireRequest): boolean {
  return isGetOrHead(request.method) || isDeclaredRead(request);
}

/** Whether sending the request twice does no harm. */
export function isRepeatable(request: WireRequest, methods = IDEMPOTENT_METHODS): boolean {
  return methods.includes(request.method) || isDeclaredRead(request);
}

export function byteSize(body: ArrayBuffer | Blob | undefined): number {
  return body instanceof Blob ? body.size : (body?.byteLength ?? 0);
}
