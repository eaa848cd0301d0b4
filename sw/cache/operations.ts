import type { CacheStore } from '../cache-store/cache-store.js';
import { redactUrl } from '../http/redact.js';
import type { Identities } from '../identity/identity.js';
import type { HandlersOf } from '../link/task.js';
import { stamp } from '../primitives/time.js';
import { LimitError } from '../protocol/errors.js';
import type { WireRequest } from '../protocol/request.js';
import type { CacheSelector } from '../protocol/selector.js';
import type { CallContext, Next, Reply } from '../stage/stage.js';
import { CacheAccess } from './cache-access.js';
import { storedPrefix, storedUrl } from './canonical.js';
import { cacheKey } from './key.js';

export interface CacheOperationsSetup {
  store: CacheStore;
  identities: Identities;
  excludeKeys: string[];
  /** Runs the stages that stand before the cache, with `last` in place of the rest. */
  runToCache(request: WireRequest, call: CallContext, last: Next): Promise<Reply>;
}

export function cacheOperations(setup: CacheOperationsSetup): HandlersOf<'cache'> {
  const { store, identities } = setup;
  return {
    'cache.clear': () => store.invalidate(),
    'cache.stats': () => store.stats(),
    'cache.invalidate': ({ selector, excludeKeys = [] }) =>
      store.invalidate(canonicalSelector(selector, [...setup.excludeKeys, ...excludeKeys])),
    'cache.markStale': ({ selector, excludeKeys = [] }) =>
      store.markStale(canonicalSelector(selector, [...setup.excludeKeys, ...excludeKeys])),

    'cache.entries': async () => {
      const records = await store.list((await identities.current()).owner);
      return records.map(({ method, url, status, tags, bytes, storedAt, lastUsedAt, isStale }) => ({
        method,
        url: redactUrl(url),
        status,
        tags,
        bytes,
        storedAt: Math.floor(storedAt),
        lastUsedAt: Math.floor(lastUsedAt),
        isStale,
      }));
    },

    // Interceptors may change a request, and so its key. The request that they pass on last names the entry.
    'cache.put': async ({ request, reply: given }, task) => {
      if (given.body.byteLength > store.maxBytes) {
        const { method, url } = request;
        throw new LimitError(`The value is over cache.maxBytes (${store.maxBytes})`, { method, url });
      }
      const identity = await identities.of(task, request);
      const reply = { ...given, requestedAt: stamp(), receivedAt: stamp() };
      const writes: (() => Promise<void>)[] = [];
      const call: CallContext = {
        id: '',
        startedAt: task.startedAt,
        signal: task.controller.signal,
        identity,
        whenAccepted: (write) => writes.push(write),
      };
      await setup
        .runToCache(request, call, async (changed) => {
          const key = await cacheKey(changed, identity);
          store.changes.generation++;
          new CacheAccess({ store, shouldStore: undefined }, key, changed, call).store(reply);
          return reply;
        })
        // What interceptors make of the value on its way back does not matter.
        .catch((error: unknown) => (writes.length > 0 ? undefined : Promise.reject(error)));
      await writes.at(-1)?.();
      // Unlike a reply, the value cannot be fetched again.
      await store.written();
    },
  };
}

function canonicalSelector(selector: CacheSelector, excluded: string[]): CacheSelector {
  if ('tag' in selector) return selector;
  if ('url' in selector) return { url: storedUrl(selector.url, excluded) };
  return { prefix: storedPrefix(selector.prefix, excluded) };
}
