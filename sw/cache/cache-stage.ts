import type { CacheStore } from '../cache-store/cache-store.js';
import { isOk, isRead, type WireRequest } from '../protocol/request.js';
import type { Reply, Stage } from '../stage/stage.js';
import { followMode } from './app-modes.js';
import { CacheAccess, type CacheSetup } from './cache-access.js';
import { storedUrl } from './canonical.js';
import { followHeaders } from './follow-headers.js';
import { outdatedUrls } from './http/invalidation.js';
import { cacheKey } from './key.js';

/** Hands a request to its cache mode. */
export function cacheStage(setup: CacheSetup): Stage {
  return async (request, call, next) => {
    const { mode = 'ONLY_NETWORK' } = request.cache;
    if (mode === 'FOLLOW_HEADERS' && !isRead(request))
      return writeThrough(setup.store, request, next(request, call));
    if (mode === 'ONLY_NETWORK' || !isRead(request)) return next(request, call);
    setup.store.count('requests');
    const access = new CacheAccess(setup, await cacheKey(request, call.identity), request, call);
    const reply = await (mode === 'FOLLOW_HEADERS'
      ? followHeaders(access, next)
      : followMode(mode, access, next));
    return reply.blob ? { ...reply, body: reply.blob.stream() } : reply;
  };
}

/** Holds a write's reply back until the entries that it has put out of date are gone. */
async function writeThrough(
  store: CacheStore,
  request: WireRequest,
  sending: Promise<Reply>,
): Promise<Reply> {
  const reply = await sending;
  const urls = outdatedUrls(request, reply).map((url) => storedUrl(url, request.cache.excludeKeys ?? []));
  await Promise.all(urls.map((url) => store.invalidateQuietly({ url })));
  return reply;
}

/** Applies `.invalidates(tags)` and `.affects(tags)` once the server has accepted the request. */
export function invalidateStage(store: CacheStore): Stage {
  return (request, call, next) => {
    const { invalidates = [], affects = [] } = request;
    if (invalidates.length + affects.length === 0) return next(request, call);
    return next(request, call).then(async (reply) => {
      if (!isOk(reply) || reply.source !== 'network') return reply;
      await Promise.all([
        ...invalidates.map((tag) => store.invalidateQuietly({ tag })),
        ...affects.map((tag) => store.markStaleQuietly({ tag })),
      ]);
      return reply;
    });
  };
}
