import { isDeclaredRead, isGetOrHead, isOk } from '../protocol/request.js';
import type { Stage } from '../stage.js';
import { followMode } from './app-modes.js';
import type { CacheStore } from './cache-store.js';
import { cacheKey } from './key.js';
import { Visit, type CacheSetup } from './visit.js';

/** Hands a request to its cache mode. */
export function cacheStage(setup: CacheSetup): Stage {
  return async (request, call, next) => {
    const { mode = 'ONLY_NETWORK' } = request.cache;
    const isRead = isGetOrHead(request.method) || isDeclaredRead(request);
    if (mode === 'ONLY_NETWORK' || mode === 'FOLLOW_HEADERS' || !isRead) return next(request, call);
    setup.store.count('requests');
    const visit = new Visit(setup, await cacheKey(request, call.identity), request, call);
    return followMode(mode, visit, next);
  };
}

/** Applies `.invalidates(tags)` once the server has accepted the request. */
export function invalidateStage(store: CacheStore): Stage {
  return (request, call, next) => {
    const { invalidates } = request;
    if (!invalidates) return next(request, call);
    return next(request, call).then(async (reply) => {
      const isAccepted = isOk(reply) && reply.source === 'network';
      if (isAccepted) await Promise.all(invalidates.map((tag) => store.invalidateQuietly({ tag })));
      return reply;
    });
  };
}
