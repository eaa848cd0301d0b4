import {
  checkAmount,
  checkBoolean,
  checkCount,
  checkFields,
  checkFunction,
  checkOneOf,
  checkString,
  checkStrings,
  checkType,
  type Check,
  type FieldChecks,
} from '../../sw/primitives/checks.js';
import {
  cachePolicyChecks,
  checkRetry,
  checkTimeouts,
  layerCache,
  layerRetry,
  type CachePolicy,
  type RetryOptions,
  type TimeoutOptions,
} from '../../sw/protocol/policies.js';
import type { FetchOptions, Priority } from '../../sw/protocol/request.js';
import type { Converter } from '../reply/converter.js';
import type { Decoder } from '../reply/reply.js';
import type { RequestDraft } from './draft.js';
import { checkHeaders } from './headers.js';

export interface CacheOptions extends CachePolicy {
  /** Replaces the method, the URL and the body in the key. The identity always stays. A client takes only a function. */
  key?: string | ((request: RequestDraft) => string);
  /** Names by which the entry can be invalidated. */
  tags?: string[];
  /** In network-first, the milliseconds after which a valid entry is served while the request goes on to refresh it. */
  softTimeout?: number;
}

/** What a client sets for all its requests, and a request for itself. Fetch's own options pass through. */
export interface RequestOptions extends FetchOptions {
  /** What relative URLs are added to. Its path is kept. A function is read at each request. */
  baseUrl?: string | URL | (() => string | URL);
  /** A client's headers go only to its base's origin, apart from `Accept` and `Accept-Language`. */
  headers?: HeadersInit;
  cache?: CacheOptions;
  /** Fetch's own `cache` option, for `FOLLOW_HEADERS`. In any mode, `no-cache` lets the browser keep a copy to revalidate. */
  fetchCache?: RequestCache;
  retry?: RetryOptions | false;
  timeouts?: TimeoutOptions;
  /** The place in the dispatcher's queue, and a hint to the browser. Default: `normal`. */
  priority?: Priority;
  /** The largest body to hold in memory. Default: 256 MiB. */
  maxBodyBytes?: number;
  /** Changes each request before it is sent, to add common parameters or sign it. `false` opts out. */
  prepare?: ((request: RequestDraft) => void | Promise<void>) | false;
  /** Changes a successful reply's bytes before they are parsed, to decrypt them for example. `false` opts out. */
  decoder?: Decoder | false;
  /** What `json` and `toJson` write and read with, in place of JSON. */
  converter?: Converter;
  /** Keeps JSON integers past 2^53 exact, as a `bigint` or a string. */
  bigIntegers?: 'bigint' | 'string';
  /**
   * What sends the request on a server, such as the `fetch` of SvelteKit's `load`. A browser ignores it and uses the
   * worker, so the same code is cached there. Default: the global `fetch`.
   */
  fetch?: typeof fetch;
}

/** Checked options, whose data is plain and shared with no caller. */
export type Settings = RequestOptions & { headers?: [string, string][] };

const oneOf =
  <const T>(...choices: T[]): Check<T> =>
  (name, value) =>
    checkOneOf(name, value, choices);

const checkHook = <T>(name: string, value: unknown): T | false =>
  value !== false && checkFunction<T>(name, value);

const cacheOptionChecks: FieldChecks<CacheOptions> = {
  ...cachePolicyChecks,
  key: (field, key) => (typeof key === 'function' ? checkFunction(field, key) : checkString(field, key)),
  tags: checkStrings,
  softTimeout: checkAmount,
};

export const requestOptionChecks: FieldChecks<Settings> = {
  baseUrl: (name, value) =>
    typeof value === 'function'
      ? checkFunction(name, value)
      : checkString(name, value instanceof URL ? value.href : value),
  headers: checkHeaders,
  cache: (name, value) => checkFields(name, value, cacheOptionChecks),
  fetchCache: oneOf('default', 'force-cache', 'no-cache', 'no-store', 'only-if-cached', 'reload'),
  retry: checkRetry,
  timeouts: checkTimeouts,
  priority: oneOf('high', 'normal', 'low'),
  maxBodyBytes: checkCount,
  prepare: checkHook,
  decoder: checkHook,
  converter: (name, value) => {
    // Its three members are checked next.
    const converter = checkType(name, value, 'object') as Converter;
    checkString(`${name}.contentType`, converter.contentType);
    for (const method of ['encode', 'decode'] as const) checkFunction(`${name}.${method}`, converter[method]);
    return converter;
  },
  bigIntegers: oneOf('bigint', 'string'),
  fetch: checkFunction,
  credentials: oneOf('include', 'omit', 'same-origin'),
  integrity: checkString,
  keepalive: checkBoolean,
  mode: oneOf('cors', 'no-cors', 'same-origin'),
  redirect: oneOf('error', 'follow', 'manual'),
  referrer: checkString,
  // The browser knows its own list of policies, and names the option when it refuses one.
  referrerPolicy: checkString as Check<ReferrerPolicy>,
};

export function checkRequestOptions(options: unknown): Settings {
  return checkFields<Settings>('', options, requestOptionChecks);
}

/** Lays options over those below them. Headers, cache, retry and timeouts merge by name. */
export function layer(below: Settings, above: Settings): Settings {
  const layered = { ...below, ...above, retry: layerRetry(below.retry, above.retry) };
  if (above.headers) layered.headers = [...new Map([...(below.headers ?? []), ...above.headers])];
  if (above.cache) layered.cache = layerCache(below.cache, above.cache);
  if (above.timeouts) layered.timeouts = { ...below.timeouts, ...above.timeouts };
  return layered;
}
