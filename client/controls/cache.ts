import { checkFields, checkString } from '../../sw/primitives/checks.js';
import { stamp } from '../../sw/primitives/time.js';
import type { CacheEntryInfo, CacheStats } from '../../sw/protocol/operations.js';
import { isStorable } from '../../sw/protocol/request.js';
import type { CacheSelector } from '../../sw/protocol/selector.js';
import { RequestBuilder } from '../builder/request-builder.js';
import { convert } from '../request/body.js';
import { buildRequest } from '../request/build.js';
import type { ClientContext } from '../request/context.js';
import { newSpec } from '../request/spec.js';
import { checkUrl, resolveBase, resolveUrl } from '../request/url.js';

/** A request, or the URL of a GET. */
type Target = RequestBuilder | string | URL;

export interface CacheControl {
  /**
   * Removes the entries of a URL, under a URL prefix, or with a tag. A read that is already on its way is then
   * neither stored nor shared with later ones. URLs are relative to the base.
   */
  invalidate(selector: CacheSelector): Promise<void>;
  /**
   * Marks those entries stale, and keeps them. Cache-first then asks the network and a watch fetches again, but they
   * can still be read offline.
   */
  markStale(selector: CacheSelector): Promise<void>;
  /** Removes every entry, of every identity. */
  clear(): Promise<void>;
  /** Stores a value as if the server had sent it: a `Response` as it is, anything else as `json` would send it. */
  put(request: Target, value: unknown): Promise<void>;
  /** Fetches and stores at low priority, unless a valid entry is there. */
  prefetch(request: Target): Promise<void>;
  /** The signed-in person's entries. */
  entries(): Promise<CacheEntryInfo[]>;
  stats(): Promise<CacheStats>;
}

export function cacheControl(client: ClientContext): CacheControl {
  const toRequest = (target: Target): RequestBuilder =>
    target instanceof RequestBuilder ? target : new RequestBuilder(newSpec(client, 'GET', target));
  async function change(name: 'invalidate' | 'markStale', given: CacheSelector): Promise<void> {
    const { baseUrl, cache } = client.settings;
    const checkTarget = (field: string, url: unknown): string =>
      checkUrl(resolveUrl(checkString(field, url), resolveBase(baseUrl)));
    const checks = { url: checkTarget, prefix: checkTarget, tag: checkString };
    const selector = checkFields<Record<keyof typeof checks, string>>('', given, checks);
    if (Object.keys(selector).length !== 1) throw new TypeError(`${name} needs one of url, prefix and tag`);
    return client.runtime().link.run(`cache.${name}`, { selector, excludeKeys: cache?.excludeKeys });
  }

  return {
    clear: async () => client.runtime().link.run('cache.clear', null),
    entries: async () => client.runtime().link.run('cache.entries', null),
    stats: async () => client.runtime().link.run('cache.stats', null),

    invalidate: (selector) => change('invalidate', selector),
    markStale: (selector) => change('markStale', selector),

    async prefetch(target) {
      const request = toRequest(target);
      const follows = request.spec.settings.cache?.mode === 'FOLLOW_HEADERS';
      const cached = follows ? request : request.cache('READ_CACHE_FAILED_REQUEST_NETWORK');
      await cached.priority('low').to(() => {});
    },

    async put(target, value) {
      const { spec } = toRequest(target);
      const madeAt = stamp();
      const { content, type = '' } =
        value instanceof Response ? { content: null } : convert(value, spec.settings);
      const response =
        value instanceof Response ? value : new Response(content, { headers: { 'content-type': type } });
      const { status, statusText, headers } = response;
      if (!isStorable(response)) throw new RangeError(`cache.put needs a whole 2xx response, not ${status}`);
      const request = await buildRequest(spec, 'whole', new AbortController().signal);
      const head = {
        status,
        statusText,
        headers: [...headers],
        url: request.url,
        redirected: false,
        receivedAt: madeAt,
      };
      const reply = {
        ...head,
        type: 'default',
        source: 'cache',
        isDecoded: true,
        body: await response.arrayBuffer(),
      } as const;
      return client.runtime().link.run('cache.put', { request, reply }, { madeAt, request });
    },
  };
}
