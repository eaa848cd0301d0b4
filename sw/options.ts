import type { Authenticator } from './auth/auth-stage.js';
import type { Interceptor } from './interceptors/interceptor.js';
import { checkOutboxOptions, type OutboxOptions } from './outbox/options.js';
import {
  checkBoolean,
  checkCount,
  checkFields,
  checkFunction,
  checkList,
  type Check,
} from './primitives/checks.js';
import {
  cachePolicyChecks,
  checkLimits,
  checkRetry,
  checkTimeouts,
  layerCache,
  layerRetry,
  MAX_BODY_BYTES,
  type CachePolicy,
  type DispatcherLimits,
  type RetryOptions,
  type TimeoutOptions,
} from './protocol/policies.js';
import type { WireRequest } from './protocol/request.js';

export interface CacheOptions extends CachePolicy {
  /** The budget in IndexedDB. Past it, the least recently used entries go. Default: 50 MiB. */
  maxBytes?: number;
  /** The budget of the memory tier, which takes entries of up to a quarter of it. Default: 16 MiB. */
  maxMemoryBytes?: number;
  /** Has the last word on storing a reply, and may read its body. If it throws, the reply is not stored. */
  shouldStore?: (response: Response, request: Request) => boolean | Promise<boolean>;
}

/** `cache`, `retry`, `timeouts` and `maxBodyBytes` are defaults, which a client and then a request can override. */
export interface ServeOptions {
  dispatcher?: DispatcherLimits;
  cache?: CacheOptions;
  retry?: RetryOptions | false;
  timeouts?: TimeoutOptions;
  /** The largest reply to hold in memory. Default: 256 MiB. */
  maxBodyBytes?: number;
  /** They run once a call, before the cache, and may answer by themselves or proceed many times. */
  interceptors?: Interceptor[];
  /** They run once an attempt, and must proceed exactly once and keep the origin. */
  networkInterceptors?: Interceptor[];
  authenticator?: Authenticator;
  outbox?: OutboxOptions;
  /** Whether a new version replaces the old one at once. Turn it off if the app asks its user first. Default: true. */
  takeOver?: boolean;
}

const checkInterceptors: Check<Interceptor[]> = (name, value) =>
  checkList<Interceptor>(name, value, checkFunction);

export function checkServeOptions(options: unknown): ServeOptions {
  return checkFields<ServeOptions>('', options, {
    dispatcher: checkLimits,
    cache: (name, value) =>
      checkFields<CacheOptions>(name, value, {
        ...cachePolicyChecks,
        maxBytes: checkCount,
        maxMemoryBytes: checkCount,
        shouldStore: checkFunction,
      }),
    retry: checkRetry,
    timeouts: checkTimeouts,
    maxBodyBytes: checkCount,
    interceptors: checkInterceptors,
    networkInterceptors: checkInterceptors,
    authenticator: checkFunction,
    outbox: checkOutboxOptions,
    takeOver: checkBoolean,
  });
}

/** The function that lays a request's options over the worker's. */
export function defaultsOf(options: ServeOptions): (request: WireRequest) => WireRequest {
  const { maxBytes: _max, maxMemoryBytes: _memory, shouldStore: _should, ...cache } = options.cache ?? {};
  return (request) => ({
    ...request,
    cache: layerCache(cache, request.cache),
    retry: layerRetry(options.retry, request.retry),
    timeouts: { ...options.timeouts, ...request.timeouts },
    maxBodyBytes: request.maxBodyBytes ?? options.maxBodyBytes ?? MAX_BODY_BYTES,
  });
}
