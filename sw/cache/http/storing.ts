// RFC 9111 section 3: which replies are stored, and with which headers.
import { varyNames } from '../../cache-store/entry.js';
import { getHeader, type HeaderList } from '../../primitives/header-list.js';
import type { ReplyHead } from '../../protocol/request.js';
import { directivesOf, type Directives } from './directives.js';

/** RFC 9110 section 15.1. */
const HEURISTIC_STATUSES = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501];
/** They answer one request's range or condition, and say nothing to the next request. */
const CONDITIONAL_STATUSES = [206, 304, 412, 416];
/** The final statuses that RFC 9110 defines. */
const UNDERSTOOD_STATUS = /^(20[0-6]|30[0-578]|40\d|41[0-7]|42[126]|50[0-5])$/;
const HOP_BY_HOP =
  /^(connection|keep-alive|te|transfer-encoding|upgrade|proxy-(connection|authenticate|authentication-info|authorization))$/;
/** These steer the cache or are part of the key, so they choose no variant. */
const NEVER_SELECTS = /^(authorization|cache-control|pragma|range|if-.*)$/;

export function allowsHeuristics(status: number, directives: Directives): boolean {
  return HEURISTIC_STATUSES.includes(status) || directives.has('public') || directives.has('private');
}

export function mayStore({ status, headers }: Pick<ReplyHead, 'status' | 'headers'>): boolean {
  if (status < 200 || status > 599 || CONDITIONAL_STATUSES.includes(status)) return false;
  if (varyNames(headers).includes('*')) return false;
  const directives = directivesOf(headers);
  // A server adds `no-store` to `must-understand` for the caches that know neither it nor the status.
  const isForbidden = directives.has('must-understand')
    ? !UNDERSTOOD_STATUS.test(String(status))
    : directives.has('no-store');
  const hasLifetime = directives.has('max-age') || getHeader(headers, 'expires') !== undefined;
  return !isForbidden && (hasLifetime || allowsHeuristics(status, directives));
}

/** Without the headers that describe one connection. */
export function endToEnd(headers: HeaderList): HeaderList {
  const listed = (getHeader(headers, 'connection') ?? '').toLowerCase().split(/[\s,]+/);
  return headers.filter(([name]) => !HOP_BY_HOP.test(name) && !listed.includes(name));
}

/** CORS shows `Vary` only if the server exposes it, so there its absence proves nothing. */
export function mayHideVary({ type, headers }: Pick<ReplyHead, 'type' | 'headers'>): boolean {
  return type === 'cors' && getHeader(headers, 'vary') === undefined;
}

/** What stands in for a hidden `Vary`: each header that the request has, and the two that servers use most. */
export function assumedVary(requestHeaders: HeaderList): string[] {
  const names = requestHeaders.map(([name]) => name).filter((name) => !NEVER_SELECTS.test(name));
  return [...new Set(['accept', 'accept-language', ...names])].sort();
}
