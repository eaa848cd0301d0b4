// The options that layer from the worker over the client to the request, with their checks.
import {
  checkAmount,
  checkBoolean,
  checkCount,
  checkFields,
  checkList,
  checkOneOf,
  checkStrings,
  type Check,
  type FieldChecks,
} from '../primitives/checks.js';
import { CacheMode } from './cache-mode.js';

/** When the worker tries a request again. Times are in milliseconds. */
export interface RetryOptions {
  /** Attempts after the first. Default: 2. */
  limit?: number;
  /** Default: GET, HEAD, OPTIONS, PUT and DELETE. A request that is a cached read is retried whatever its method. */
  methods?: string[];
  /** Default: 408, 429, 500, 502, 503 and 504. */
  statuses?: number[];
  /** The first wait. It doubles each time, and jitter adds up to half. Default: 300. */
  delay?: number;
  /** The longest wait that backing off reaches. Default: 30,000. */
  maxDelay?: number;
  /** The longest `Retry-After` to wait for. A longer one ends the call at once. Default: 60,000. */
  maxRetryAfter?: number;
}

/** Time limits in milliseconds, or `false` for none. */
export interface TimeoutOptions {
  /** From the start of an attempt to the reply's headers. A large request body extends it. Default: 10,000. */
  headers?: number | false;
  /** The longest silence within a reply's body. Default: 10,000, and none for an open-ended stream. */
  stall?: number | false;
  /** The whole call, with its retries and its time in the queue. Default: none. */
  total?: number | false;
}

export interface CachePolicy {
  /** As a default it covers GET and HEAD. Default: `ONLY_NETWORK`. */
  mode?: CacheMode;
  /** How old an entry this request accepts, in milliseconds since it was stored. Default: forever. */
  validTime?: number;
  /** Names in the query, the form or top-level JSON that the key leaves out. They are still sent. */
  excludeKeys?: string[];
  /** Lets cache-first and `FOLLOW_HEADERS` serve an expired entry when the network fails. Default: false. */
  staleIfError?: boolean;
}

export interface DispatcherLimits {
  /** Requests on the network at once. Default: 64. */
  maxRequests?: number;
  /** Requests to one host at once. Default: 5 over HTTP/1.1, and no limit of its own over HTTP/2 or later. */
  maxRequestsPerHost?: number;
}

export const IDEMPOTENT_METHODS = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'];

/** The default for `maxBodyBytes`. */
export const MAX_BODY_BYTES = 256 * 2 ** 20;

/** How long after `timeouts.total` a call is ended from outside. Within it, network-first can still fall back. */
export const TOTAL_TIMEOUT_GRACE = 200;

export const checkRetry: Check<RetryOptions | false> = (name, value) =>
  value !== false &&
  checkFields<RetryOptions>(name, value, {
    limit: checkCount,
    methods: (field, methods) => checkStrings(field, methods).map((method) => method.toUpperCase()),
    statuses: (field, statuses) => checkList(field, statuses, checkCount),
    delay: checkAmount,
    maxDelay: checkAmount,
    maxRetryAfter: checkAmount,
  });

const checkTimeout: Check<number | false> = (name, value) => {
  if (value === 0) throw new RangeError(`${name} must be more than 0, or false for no limit`);
  return value !== false && checkAmount(name, value);
};

export const checkTimeouts: Check<TimeoutOptions> = (name, value) =>
  checkFields<TimeoutOptions>(name, value, {
    headers: checkTimeout,
    stall: checkTimeout,
    total: checkTimeout,
  });

const MODES = /* @__PURE__ */ Object.values(CacheMode);

export const checkCacheMode: Check<CacheMode> = (name, value) => checkOneOf(name, value, MODES);

export const cachePolicyChecks: FieldChecks<CachePolicy> = {
  mode: checkCacheMode,
  validTime: checkAmount,
  excludeKeys: checkStrings,
  staleIfError: checkBoolean,
};

const checkLimit: Check<number> = (name, value) => checkCount(name, value, 1);

export const checkLimits: Check<DispatcherLimits> = (name, value) =>
  checkFields<DispatcherLimits>(name, value, { maxRequests: checkLimit, maxRequestsPerHost: checkLimit });

/** Lays one level's retry options over those below it. */
export function layerRetry(
  below: RetryOptions | false | undefined,
  above: RetryOptions | false | undefined,
): RetryOptions | false | undefined {
  return above ? { ...(below || {}), ...above } : (above ?? below);
}

/** Lays one level's cache options over those below it. Excluded names add up. */
export function layerCache<T extends CachePolicy>(below: CachePolicy | undefined, above: T): T {
  const layered = { ...below, ...above };
  if (below?.excludeKeys && above.excludeKeys)
    layered.excludeKeys = [...below.excludeKeys, ...above.excludeKeys];
  return layered;
}
