// Which `cache` mode fetch is given, as a pure decision. Two things must hold whatever it is:
// a network step reaches the server, and the browser's cache never answers for another person.
import { getHeader } from '../../primitives/header-list.js';
import { isGetOrHead, type ReplyHead, type WireRequest } from '../../protocol/request.js';
import { directivesOf } from './directives.js';
import { forbidsCache } from './reuse.js';

/** What a browser may do with a reply: not store it, reuse it once the server agrees, or reuse it without asking. */
export type BrowserReuse = 'never' | 'checked' | 'unchecked';

export interface FetchContext {
  isCrossOrigin: boolean;
  hasIdentity: boolean;
  /** The latest GET of the same URL, if this worker remembers one. */
  last?: { mode: RequestCache; isSamePerson: boolean; reuse?: BrowserReuse } | undefined;
}

const NEEDS_NO_PREFLIGHT = /^(accept|accept-language|content-language)$/;
/** With these the app steers caches itself. */
const STEERS_CACHES = /^(range|if-.*|cache-control|pragma)$/;
/** Browsers reuse these for good, though no header allows it. */
const PERMANENT_STATUSES = [300, 301, 308, 410];

/**
 * `no-store` is always safe, but Chromium skips its preflight cache for every mode except `default`. So GETs of one
 * URL that need a preflight work their way there:
 *
 * 1. `no-store`. The reply shows that the browser could not have reused it unchecked.
 * 2. `reload`, which replaces any copy that someone else has left, and fills the preflight cache.
 * 3. `default`, until the person changes or a reply could be reused unchecked.
 */
export function fetchCacheMode(request: WireRequest, context: FetchContext): RequestCache {
  const { method, headers, cache } = request;
  const { isCrossOrigin, hasIdentity, last } = context;
  if (!isGetOrHead(method)) return 'default';
  if (forbidsCache(request)) return 'no-store';
  const revalidates = mayRevalidate(request, context);
  const gainsByDefault =
    isCrossOrigin &&
    headers.some(([name]) => !NEEDS_NO_PREFLIGHT.test(name)) &&
    !headers.some(([name]) => STEERS_CACHES.test(name));
  const isSafe = last?.reuse === 'never' || (last?.reuse === 'checked' && (revalidates || !hasIdentity));
  if (gainsByDefault && isSafe && last.isSamePerson)
    return last.mode === 'no-store' || cache.fetchCache === 'reload' ? 'reload' : 'default';
  if (!revalidates) return 'no-store';
  return last?.isSamePerson === false ? 'reload' : 'no-cache';
}

/** Whether the browser may keep a copy and ask the server about it, which unlike our conditions needs no preflight. */
function mayRevalidate(
  { headers, cache }: WireRequest,
  { isCrossOrigin, hasIdentity }: FetchContext,
): boolean {
  const { mode = 'ONLY_NETWORK', fetchCache } = cache;
  // This is the app's opt-in. In `FOLLOW_HEADERS` the option speaks to our own cache instead.
  if (fetchCache === 'no-cache' && mode !== 'FOLLOW_HEADERS') return true;
  const isAnonymous = !hasIdentity && getHeader(headers, 'authorization') === undefined;
  return isCrossOrigin && isAnonymous && mode !== 'ONLY_NETWORK' && fetchCache !== 'reload';
}

/** It reads only the headers that every origin shows, and takes any doubt for `unchecked`. */
export function browserReuse({ status, headers, redirected }: ReplyHead): BrowserReuse {
  // Fetch hides a redirect's own headers.
  if (redirected || status === 0) return 'unchecked';
  const directives = directivesOf(headers);
  if (directives.get('no-store') === '') return 'never';
  if (directives.get('no-cache') === '') return 'checked';
  const hasLifetime = directives.has('max-age')
    ? directives.get('max-age') !== '0'
    : PERMANENT_STATUSES.includes(status) || headers.some(([name]) => /^(expires|last-modified)$/.test(name));
  return hasLifetime || directives.has('stale-while-revalidate') ? 'unchecked' : 'checked';
}
