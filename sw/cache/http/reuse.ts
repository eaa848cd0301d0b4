// Whether a stored reply may answer a request: RFC 9111 sections 4 and 5.2, RFC 5861, and fetch's `cache` option.
import { refusesRedirect, toReply, type Entry } from '../../cache-store/entry.js';
import { withHeader } from '../../primitives/header-list.js';
import type { MissReason } from '../../protocol/events.js';
import type { WireRequest } from '../../protocol/request.js';
import type { Reply } from '../../stage/stage.js';
import { directivesOf, hasPragmaNoCache, MAX_SECONDS, parseSeconds } from './directives.js';
import { currentAge, freshnessLifetime } from './freshness.js';
import { applyRange } from './range.js';
import { assumedVary, endToEnd, mayHideVary, mayStore } from './storing.js';

/** Serve it as it is, fresh or stale; serve it and ask in the background; or ask the server first. */
export type Verdict = 'valid' | 'stale' | 'stale-while-revalidate' | 'ask';

const PRECONDITION = /^if-(match|none-match|modified-since|unmodified-since)$/;

export function forbidsNetwork(request: WireRequest): boolean {
  return asks(request, 'only-if-cached');
}

export function forbidsCache(request: WireRequest): boolean {
  return asks(request, 'no-store');
}

/** Why the entry is of no use to this request at any age, if so. Another mode may have stored it. */
export function objection(entry: Entry, request: WireRequest): MissReason | undefined {
  const { headers, init, cache } = request;
  if (!mayStore(entry)) return 'absent';
  if (mayHideVary(entry) && assumedVary(headers).some((name) => !entry.vary.includes(name))) return 'vary';
  const isForServer =
    cache.fetchCache === 'reload' ||
    headers.some(([name]) => PRECONDITION.test(name)) ||
    // Only fetch checks a body against its digest.
    Boolean(init.integrity) ||
    refusesRedirect(request, entry);
  return isForServer ? 'bypassed' : undefined;
}

export function judge(entry: Entry, request: WireRequest, now: number): Verdict {
  const { fetchCache, revalidate } = request.cache;
  const wanted = directivesOf(request.headers);
  const given = directivesOf(entry.headers);
  const age = currentAge(entry, now);
  const staleness = age - freshnessLifetime(entry);
  const isFresh = staleness < 0 && !entry.isStale;

  if (revalidate && !forbidsNetwork(request)) return 'ask';
  if (fetchCache === 'force-cache' || fetchCache === 'only-if-cached') return isFresh ? 'valid' : 'stale';
  // Fetch hides a redirect's own headers, so nothing says how long it leads to this reply.
  if (entry.redirectedTo !== undefined) return 'ask';
  if (given.has('no-cache') || wanted.has('no-cache') || hasPragmaNoCache(request.headers)) return 'ask';
  // RFC 8246: a reload need not ask about what cannot change.
  if (fetchCache === 'no-cache' && !(isFresh && given.has('immutable'))) return 'ask';
  if (wanted.has('max-age') && age >= (parseSeconds(wanted.get('max-age')) ?? 0)) return 'ask';
  if (wanted.has('min-fresh') && -staleness < (parseSeconds(wanted.get('min-fresh')) ?? 0)) return 'ask';
  if (isFresh) return 'valid';
  if (entry.isStale) return 'ask';

  if (given.has('must-revalidate')) return 'ask';
  const maxStale = wanted.get('max-stale');
  if (maxStale !== undefined) return maxStale === '' || isWithin(staleness, maxStale) ? 'stale' : 'ask';
  if (wanted.has('max-age') || !isWithin(staleness, given.get('stale-while-revalidate'))) return 'ask';
  return forbidsNetwork(request) ? 'stale' : 'stale-while-revalidate';
}

/** Whether the entry may stand in for a failed request (RFC 5861 section 4). */
export function mayServeOnError(entry: Entry, request: WireRequest, now: number): boolean {
  const wanted = directivesOf(request.headers);
  const given = directivesOf(entry.headers);
  const staleness = currentAge(entry, now) - freshnessLifetime(entry);
  // A caller that revalidates has the stored value already, and wants to hear of the failure.
  if (request.cache.revalidate || entry.status >= 500) return false;
  if (given.has('no-cache') || (given.has('must-revalidate') && staleness >= 0)) return false;
  if (request.cache.staleIfError || isWithin(staleness, wanted.get('stale-if-error'))) return true;
  const insists = asks(request, 'no-cache') || hasPragmaNoCache(request.headers);
  // A mark takes nothing away that could have been read offline without it.
  const isOnlyMarked = entry.isStale === true && judge({ ...entry, isStale: false }, request, now) !== 'ask';
  return isOnlyMarked || (!insists && isWithin(staleness, given.get('stale-if-error')));
}

/** The entry as a reply with its `Age`, or `undefined` for a range that only the server can answer. */
export function toHit(entry: Entry, request: WireRequest, now: number): Reply | undefined {
  const seconds = Math.min(Math.floor(currentAge(entry, now) / 1000), MAX_SECONDS);
  const headers = withHeader(endToEnd(entry.headers), 'age', String(seconds));
  return applyRange(request, { ...toReply(entry, request), headers });
}

/** Fetch's option and the request's directive go by the same name. */
function asks({ cache, headers }: WireRequest, name: RequestCache): boolean {
  return cache.fetchCache === name || directivesOf(headers).has(name);
}

function isWithin(staleness: number, seconds: string | undefined): boolean {
  return staleness < (parseSeconds(seconds) ?? -Infinity);
}
