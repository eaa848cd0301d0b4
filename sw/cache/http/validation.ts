// RFC 9111 section 4.3: asking the server whether a stored reply still holds.
import { toReply, type Entry } from '../../cache-store/entry.js';
import { getHeader, withHeader, type HeaderList } from '../../primitives/header-list.js';
import { isOk, type ReplyHead, type WireReply, type WireRequest } from '../../protocol/request.js';
import type { Reply } from '../../stage/stage.js';
import { endToEnd } from './storing.js';

/** They describe the stored bytes, which a 304 leaves as they are (RFC 9111 section 3.2). */
const OF_THE_BODY = /^(content-(length|encoding|range|md5|digest)|etag)$/;

/** The request that asks about this entry, or `undefined` if the entry has no validator. */
export function conditionalRequest(request: WireRequest, entry: Entry): WireRequest | undefined {
  // The server never sent a value from `cache.put`, and the validators behind a redirect belong to another URL.
  if (entry.isDecoded || entry.redirectedTo !== undefined) return undefined;
  const etag = getHeader(entry.headers, 'etag');
  const lastModified = getHeader(entry.headers, 'last-modified');
  if (!etag && !lastModified) return undefined;
  let headers = withHeader(request.headers, 'if-none-match', etag || undefined);
  headers = withHeader(headers, 'if-modified-since', lastModified || undefined);
  // Left to itself the browser sends `no-cache`, which some servers never answer with a 304.
  headers = withHeader(headers, 'cache-control', getHeader(headers, 'cache-control') ?? 'max-age=0');
  // The conditions must not follow a redirect: they could match another resource, or cause a preflight.
  const redirect = request.init.redirect === 'error' ? 'error' : 'manual';
  // In `no-cors` mode, which an image has on any origin, fetch would drop them.
  const mode = request.init.mode === 'no-cors' ? 'same-origin' : request.init.mode;
  return { ...request, headers, init: { ...request.init, redirect, mode } };
}

/** Whether a reply's validators are this entry's. Proxies that compress weaken a tag, so tags are compared weakly. */
export function confirms(reply: Pick<ReplyHead, 'headers'>, entry: Entry): boolean {
  for (const name of ['etag', 'last-modified']) {
    const [theirs, ours] = [reply, entry].map(({ headers }) => getHeader(headers, name)?.replace(/^W\//, ''));
    if (theirs && ours) return theirs === ours;
  }
  return true;
}

/** Whether a reply shows that the entry no longer holds. An error does not, nor a part of the same body. */
export function outdates(reply: ReplyHead, entry: Entry): boolean {
  return reply.status === 206 ? !confirms(reply, entry) : isOk(reply) || reply.source === 'revalidated';
}

/** The stored reply with the headers and the times of the 304 that confirmed it. */
export function freshen(entry: Entry, notModified: Reply, request: WireRequest): Reply & WireReply {
  const { requestedAt, receivedAt } = notModified;
  const updates = endToEnd(notModified.headers).filter(([name]) => !OF_THE_BODY.test(name));
  // The age starts again, also where the 304 states none.
  const outdated = ['age', 'date', ...updates.map(([name]) => name)];
  const headers: HeaderList = [...entry.headers.filter(([name]) => !outdated.includes(name)), ...updates];
  return {
    ...toReply({ ...entry, isStale: false }, request),
    headers,
    source: 'revalidated',
    requestedAt,
    receivedAt,
  };
}
