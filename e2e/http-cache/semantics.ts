import { join } from 'node:path';
import { bundle } from '../support/bundle.js';

/**
 * A page script that makes a private cache of `http-cache-semantics`. The library decides; storage, variants and
 * invalidation, which it leaves to its user, are supplied here so that they do not count against it.
 */
export function semanticsSetup(folder: string): string {
  return bundle(`
    import Policy from ${JSON.stringify(join(folder, 'node_modules', 'http-cache-semantics'))};
    import { outdatedUrls } from './sw/cache/http/invalidation.js';
    import { toResponse } from './sw/protocol/response.js';
    const store = new Map();
    const respond = (status, headers, body) =>
      toResponse({ status, statusText: '', headers: Object.entries(headers) }, body);

    globalThis.fetcher = async (url, init = {}) => {
      const method = init.method ?? 'GET';
      const request = { url, method, headers: Object.fromEntries(new Headers(init.headers)) };
      if (init.cache === 'no-cache') request.headers['cache-control'] ??= 'max-age=0';
      const variants = store.get(url) ?? [];
      const hit = variants.find(({ policy }) => policy.satisfiesWithoutRevalidation(request));
      if (hit) return respond(hit.status, hit.policy.responseHeaders(), hit.body);

      const old = method === 'GET' ? variants[0] : undefined;
      const headers = old ? old.policy.revalidationHeaders(request) : request.headers;
      const reply = await fetch(url, { ...init, headers, cache: 'no-store' });
      const { status } = reply;
      const head = { status, headers: Object.fromEntries(reply.headers) };
      const body = await reply.arrayBuffer();
      for (const outdated of outdatedUrls(request, { status, url, headers: [...reply.headers] })) store.delete(outdated);
      const checked = old?.policy.revalidatedPolicy(request, head);
      if (checked && (!checked.modified || status === 304)) {
        old.policy = checked.policy;
        return respond(old.status, old.policy.responseHeaders(), old.body);
      }
      const policy = new Policy(request, head, { shared: false });
      if (policy.storable()) store.set(url, [{ policy, status, body }, ...(store.get(url) ?? [])]);
      return respond(status, head.headers, body);
    };`);
}
