import { authStage } from './auth/auth-stage.js';
import type { CacheStore } from './cache-store/cache-store.js';
import { browserCacheStage } from './cache/browser-cache-stage.js';
import { cacheStage, invalidateStage } from './cache/cache-stage.js';
import { dispatchStage } from './dispatcher/dispatch-stage.js';
import type { Dispatcher } from './dispatcher/dispatcher.js';
import type { RuntimeLimits } from './dispatcher/runtime-limits.js';
import { credentialsStage } from './identity/credentials-stage.js';
import type { Identities } from './identity/identity.js';
import { interceptorStages } from './interceptors/interceptor.js';
import { adaptPredicate } from './interceptors/platform.js';
import type { ServeOptions } from './options.js';
import { deadlineStage } from './retry/deadline-stage.js';
import { retryStage } from './retry/retry-stage.js';
import { shareStage } from './share/share-stage.js';
import type { Next, Stage } from './stage/stage.js';

export interface Parts {
  scope: string;
  identities: Identities;
  store: CacheStore;
  dispatcher: Dispatcher;
  limits: RuntimeLimits;
  /** Puts real ids in place of temporary ones. */
  idStage: Stage;
  /** Sees what the network answered. */
  outboxStage: Stage;
}

/** The stages that decide what is asked for. */
export function applicationStages(options: ServeOptions, { identities, idStage }: Parts): Stage[] {
  return [
    idStage,
    credentialsStage,
    ...interceptorStages('interceptors', options.interceptors ?? [], identities),
  ];
}

/** The stages that get the answer, from the cache down to the network. */
export function answeringStages(options: ServeOptions, parts: Parts): Stage[] {
  const { scope, identities, store, dispatcher, limits } = parts;
  const { authenticator, networkInterceptors = [], cache } = options;
  return [
    invalidateStage(store),
    cacheStage({ store, shouldStore: cache?.shouldStore && adaptPredicate(cache.shouldStore) }),
    deadlineStage,
    shareStage(),
    retryStage,
    ...(authenticator ? [authStage(authenticator, identities, scope)] : []),
    parts.outboxStage,
    dispatchStage(dispatcher, limits),
    ...interceptorStages('networkInterceptors', networkInterceptors, identities),
    browserCacheStage(),
  ];
}

export function compose(stages: Stage[], last: Next): Next {
  return stages.reduceRight<Next>((next, stage) => (request, call) => stage(request, call, next), last);
}
