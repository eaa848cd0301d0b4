import { clientsClaim } from 'workbox-core/clientsClaim.js';
import { registerQuotaErrorCallback } from 'workbox-core/registerQuotaErrorCallback.js';
import type { RouteHandlerCallback } from 'workbox-core/types.js';
import { CacheStore } from './cache-store/cache-store.js';
import { cacheOperations } from './cache/operations.js';
import { Calls } from './calls/calls.js';
import { fetchOperation } from './calls/fetch-operation.js';
import { routeHandler, type RouteOptions } from './calls/route-handler.js';
import { Tracer } from './calls/tracer.js';
import { Dispatcher } from './dispatcher/dispatcher.js';
import { dispatcherOperations } from './dispatcher/operations.js';
import { RuntimeLimits } from './dispatcher/runtime-limits.js';
import { Downloads } from './downloads/downloads.js';
import { IdentityStore } from './identity/identity-store.js';
import { Identities } from './identity/identity.js';
import { identityOperations } from './identity/operations.js';
import { findHost } from './link/host.js';
import { LinkServer } from './link/link-server.js';
import { send } from './network/send.js';
import { checkServeOptions, defaultsOf, type ServeOptions } from './options.js';
import { Outbox } from './outbox/outbox.js';
import { answeringStages, applicationStages, compose, type Parts } from './pipeline.js';
import { mainDatabase } from './storage/main-database.js';

export interface Engine {
  /**
   * A Workbox route handler, so that plain `fetch` and `<img>` requests can use the cache modes.
   *
   * @example
   * registerRoute(/\/avatars\//, engine.routeHandler({ cache: { mode: CacheMode.CACHE_FIRST } }));
   */
  routeHandler(options?: RouteOptions): RouteHandlerCallback;
}

let isServing = false;

/**
 * Starts Wayhouse in a worker. Call it once, at the top level of the script. It adds no fetch handler and ignores
 * messages that are not its own, so it can live in an app's existing service worker.
 */
export function serve(given: ServeOptions = {}): Engine {
  const options = checkServeOptions(given);
  const host = findHost();
  if (isServing) throw new TypeError('serve() must be called only once in a worker');
  isServing = true;

  const { scope, serviceWorker } = host;
  const { maxBytes = 50 * 2 ** 20, maxMemoryBytes = 16 * 2 ** 20, excludeKeys = [] } = options.cache ?? {};
  const linkServer = new LinkServer(host);
  const { lifetime } = linkServer;
  const report = (error: unknown): void => linkServer.report(error);
  const database = mainDatabase(scope, () => {
    store.forget();
    identities.doubt();
  });
  const identities: Identities = new Identities(new IdentityStore(database, () => store), scope, report);
  const store = new CacheStore({
    database,
    identities,
    lifetime,
    scope,
    isShared: serviceWorker !== undefined,
    isBusy: () => !calls.isIdle,
    maxBytes,
    maxMemoryBytes,
    report,
  });
  const dispatcher = new Dispatcher(options.dispatcher);
  const limits = new RuntimeLimits(dispatcher, database, host);
  const withDefaults = defaultsOf(options);

  const parts: Parts = {
    scope,
    identities,
    store,
    dispatcher,
    limits,
    idStage: (...all) => outbox.idStage(...all),
    outboxStage: (...all) => outbox.stage(...all),
  };
  const application = applicationStages(options, parts);
  const pipeline = compose([...application, ...answeringStages(options, parts)], send);
  const calls: Calls = new Calls({ pipeline, tracer: new Tracer(scope), lifetime, withDefaults });
  const outbox: Outbox = new Outbox({ host, calls, identities, cache: store, options });
  const downloads = new Downloads({ scope, calls, identities, cache: store });

  const takesOver = options.takeOver ?? true;
  linkServer.listen(
    {
      fetch: fetchOperation(calls, identities),
      idle: async () => {
        do {
          await calls.whenIdle();
          await store.flush();
        } while (!calls.isIdle);
      },
      ...dispatcherOperations(dispatcher, limits, calls, identities),
      ...cacheOperations({
        store,
        identities,
        excludeKeys,
        runToCache: (request, call, last) => compose(application, last)(withDefaults(request), call),
      }),
      ...identityOperations(identities, {
        changed: () => outbox.credentialsChanged(),
        deleteStored: (owner) =>
          Promise.all([store.purge(owner), downloads.purge(owner), outbox.purge(owner)]),
        discardWrites: (owner, discardedAt) => outbox.discardAll(owner, discardedAt),
      }),
      ...outbox.operations(),
      ...downloads.operations(),
    },
    takesOver,
  );

  registerQuotaErrorCallback(() => store.quota.evict().catch(report));
  if (serviceWorker && takesOver) {
    serviceWorker.addEventListener('install', () => void serviceWorker.skipWaiting());
    clientsClaim();
  }
  return { routeHandler: (routeOptions = {}) => routeHandler(calls, identities, routeOptions) };
}
