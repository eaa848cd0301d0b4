// RFC 9111 section 4.2. Times are in milliseconds.
import type { Entry } from '../../cache-store/entry.js';
import { parseHttpDate } from '../../http/date.js';
import { timeSince } from '../../primitives/clock.js';
import { getHeader } from '../../primitives/header-list.js';
import { directivesOf, hasPragmaNoCache, parseSeconds } from './directives.js';
import { allowsHeuristics } from './storing.js';

const MAX_HEURISTIC_LIFETIME = 24 * 3600 * 1000;

/** How long ago the server made or confirmed the reply. An age that cannot be known is infinite. */
export function currentAge(entry: Entry, now: number): number {
  const { headers, requestedAt, storedAt } = entry;
  const [first = ''] = (getHeader(headers, 'age') ?? '0').split(',');
  // RFC 9111 section 5.1: an `Age` that is not a whole number of seconds is ignored.
  const stated = parseSeconds(first.trim()) ?? 0;
  const apparent = storedAt - (dateOf(entry, 'date') ?? storedAt);
  return Math.max(apparent, stated + Math.max(0, storedAt - requestedAt)) + timeSince(storedAt, now);
}

/** The age at which the reply becomes stale. A lifetime that cannot be read is none. */
export function freshnessLifetime(entry: Entry): number {
  const { headers, status, storedAt } = entry;
  const directives = directivesOf(headers);
  if (directives.has('max-age')) return parseSeconds(directives.get('max-age')) ?? 0;
  const date = dateOf(entry, 'date') ?? storedAt;
  if (getHeader(headers, 'expires') !== undefined)
    return Math.max(0, (dateOf(entry, 'expires') ?? date) - date);
  if (!allowsHeuristics(status, directives) || hasPragmaNoCache(headers)) return 0;
  const unchangedFor = Math.max(0, date - (dateOf(entry, 'last-modified') ?? date));
  return Math.min(unchangedFor / 10, MAX_HEURISTIC_LIFETIME);
}

function dateOf({ headers, storedAt }: Entry, name: string): number | undefined {
  return parseHttpDate(getHeader(headers, name), storedAt);
}
