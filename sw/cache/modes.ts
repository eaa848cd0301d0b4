// What RxHttp's five modes do, as pure decisions.
import type { Entry } from '../cache-store/entry.js';
import { parseHttpDate } from '../http/date.js';
import { timeSince } from '../primitives/clock.js';
import { getHeader } from '../primitives/header-list.js';
import type { CacheMode } from '../protocol/cache-mode.js';
import { isGetOrHead, isStorable, type WireRequest } from '../protocol/request.js';

export type AppMode = Exclude<CacheMode, 'ONLY_NETWORK' | 'FOLLOW_HEADERS'>;

export interface Plan {
  reads: 'first' | 'on-failure' | 'never';
  usesNetwork: boolean;
}

export const PLANS: Record<AppMode, Plan> = {
  ONLY_CACHE: { reads: 'first', usesNetwork: false },
  NETWORK_SUCCESS_WRITE_CACHE: { reads: 'never', usesNetwork: true },
  READ_CACHE_FAILED_REQUEST_NETWORK: { reads: 'first', usesNetwork: true },
  REQUEST_NETWORK_FAILED_READ_CACHE: { reads: 'on-failure', usesNetwork: true },
};

export function isValid({ storedAt }: Pick<Entry, 'storedAt'>, validTime: number, now: number): boolean {
  return validTime === Infinity || timeSince(Math.floor(storedAt), now) < validTime;
}

/** Whether a network step may add conditions. It leaves alone a request by which the app steers caches itself. */
export function takesValidators(
  { method, url, headers, init, cache }: WireRequest,
  ownOrigin: string,
): boolean {
  return (
    isGetOrHead(method) &&
    url.startsWith(`${ownOrigin}/`) &&
    // Only fetch checks a body against its digest.
    !init.integrity &&
    !/^(no-|reload)/.test(cache.fetchCache ?? '') &&
    !headers.some(([name]) => /^(range|if-.*)$/.test(name))
  );
}

/** Whether a 304 would prove that the entry is what the server has now for this URL. */
export function isValidatable(entry: Entry, url: string): boolean {
  // Under a key of the app's own, the entry may have come from another URL.
  if (!isStorable(entry) || entry.url !== url) return false;
  const timeOf = (name: string): number =>
    parseHttpDate(getHeader(entry.headers, name), entry.storedAt) ?? NaN;
  // What was sent in the second of its last change may have changed again in that second (RFC 9110 section 8.8.2.2).
  return Boolean(getHeader(entry.headers, 'etag')) || timeOf('last-modified') < timeOf('date');
}
