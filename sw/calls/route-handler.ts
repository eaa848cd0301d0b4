import type { RouteHandlerCallback } from 'workbox-core/types.js';
import { credentialsFor } from '../identity/credentials-stage.js';
import type { Identities } from '../identity/identity.js';
import { fromPlatformRequest, toPlatformResponse } from '../interceptors/platform.js';
import { follow } from '../primitives/abort.js';
import { checkFields, checkStrings } from '../primitives/checks.js';
import { CacheMissError, NetworkError } from '../protocol/errors.js';
import {
  cachePolicyChecks,
  checkRetry,
  checkTimeouts,
  type CachePolicy,
  type RetryOptions,
  type TimeoutOptions,
} from '../protocol/policies.js';
import type { WireRequest } from '../protocol/request.js';
import { cacheMissResponse } from '../protocol/response.js';
import type { Identity } from '../stage/stage.js';
import type { Calls } from './calls.js';

export interface RouteOptions {
  /** The mode covers GET and HEAD. */
  cache?: CachePolicy & { tags?: string[] };
  retry?: RetryOptions | false;
  timeouts?: TimeoutOptions;
}

/** Answers a fetch event through the pipeline, by fetch's contract. */
export function routeHandler(
  calls: Calls,
  identities: Identities,
  options: RouteOptions,
): RouteHandlerCallback {
  const { cache = {}, ...policies } = checkFields<RouteOptions>('', options, {
    cache: (name, value) =>
      checkFields<NonNullable<RouteOptions['cache']>>(name, value, {
        ...cachePolicyChecks,
        tags: checkStrings,
      }),
    retry: checkRetry,
    timeouts: checkTimeouts,
  });

  // The five modes ignore fetch's `cache` option. With no mode here, the worker's default may be this one.
  const followsHeaders = (cache.mode ?? 'FOLLOW_HEADERS') === 'FOLLOW_HEADERS';

  async function answer(
    source: Request,
    resolve: (response: Response | Promise<Response>) => void,
  ): Promise<void> {
    let hasResponded = false;
    const respond: typeof resolve = (response) => {
      hasResponded = true;
      resolve(response);
    };
    const { method, url } = source;
    const foreign = new URL(url).origin !== location.origin;
    const base: WireRequest = {
      ...policies,
      method,
      url,
      headers: [],
      init: {},
      delivery: 'response',
      cache: followsHeaders ? { ...cache, fetchCache: source.cache } : cache,
      foreign,
    };
    const request = await fromPlatformRequest(source, base);
    const controller = new AbortController();
    follow(source.signal, controller);
    const current = await identities.current();
    const identity = isPartOfApp(source) ? { ...current, left: new AbortController().signal } : current;
    // An image or a video is `no-cors` on any origin, and in that mode fetch drops most headers.
    const needsCors =
      source.mode === 'no-cors' && !foreign && (source.headers.has('range') || credentialsFor(url, identity));
    if (needsCors) request.init.mode = 'cors';
    const call = { controller, identity, startedAt: Date.now() };
    const running = calls.run(request, call, async (reply, writes) => {
      if (reply.body instanceof ArrayBuffer || reply.blob) {
        await writes.commit();
        respond(toPlatformResponse(reply));
      } else {
        const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
        respond(toPlatformResponse({ ...reply, body: readable }));
        await reply.body.pipeTo(writable);
        await writes.commit();
      }
      return reply.needsRefresh;
    });
    const needsRefresh = await running.catch((error: unknown) => {
      // It may redirect to an origin that does not allow CORS.
      if (needsCors && error instanceof NetworkError && !hasResponded) return respond(fetch(source));
      throw error;
    });
    if (needsRefresh) await refresh(request, identity);
  }

  /** Revalidates an entry that was served stale. The caller has its response, so a failure changes nothing. */
  function refresh(request: WireRequest, identity: Identity): Promise<void> {
    const again = { ...request, cache: { ...request.cache, revalidate: true } };
    const call = { controller: new AbortController(), identity, startedAt: Date.now() };
    return calls.run(again, call, async ({ body }, writes) => {
      // A streamed body is stored as it is read.
      if (!(body instanceof ArrayBuffer)) await body.pipeTo(new WritableStream());
      await writes.commit();
    });
  }

  return ({ request, event }) =>
    new Promise((resolve, reject) => {
      if (mustStayAsItIs(request)) return resolve(fetch(request));
      const fail = (error: unknown): void =>
        error instanceof CacheMissError ? resolve(cacheMissResponse(request.url)) : reject(error);
      event.waitUntil(answer(request, resolve).catch(fail));
    });
}

/** A page that signs out while it loads must still get the rest of itself. */
function isPartOfApp({ mode, destination }: Request): boolean {
  return mode === 'navigate' || ['script', 'style', 'font', 'worker'].includes(destination);
}

/**
 * A request that is built anew is the worker's own. A form from another site would get our cookies and origin, and
 * media from another origin would lose its range.
 */
function mustStayAsItIs({ mode, method, url, headers }: Request): boolean {
  if (mode === 'navigate') return method !== 'GET';
  return mode === 'no-cors' && headers.has('range') && new URL(url).origin !== location.origin;
}
