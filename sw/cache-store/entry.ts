import { isSecretName, redactUrl } from '../http/redact.js';
import { pastTime } from '../primitives/clock.js';
import { getHeader, type HeaderList } from '../primitives/header-list.js';
import type { WireReply, WireRequest } from '../protocol/request.js';
import type { Selectable } from '../protocol/selector.js';
import type { Reply } from '../stage/stage.js';
import { digest } from '../storage/digest.js';
import type { ReplyRecord, Variant } from '../storage/main-database.js';

/** A stored reply with its whole body. */
export interface Entry extends ReplyRecord {
  url: string;
  tags: string[];
  /** A mark covers it. This is worked out at each lookup, and never stored. */
  isStale?: boolean;
  /** A large body that is still on disk, in place of `body`. */
  blob?: Blob | undefined;
}

/** A larger body is stored as Blobs, which a page reads sooner than a worker could send their bytes. */
export const LARGE_BYTES = 4 * 2 ** 20;

/** A header that differs for each request must not fill the cache with the variants of one URL. */
export const MAX_VARIANTS = 8;

/** Headers whose names sound secret, but which describe the reply, a limit or the next page. */
const HARMLESS_HEADER =
  /^access-control-|^code$|authenticate$|rate-?limit|signature|expir|scopes?$|tokens$|(page|paging|pagination|next|prev|previous|continuation|cursor|sync|delta)[-_]?token$/;

/** Servers hand out tokens in headers of many names, such as `X-Refreshed-Token`, and an entry holds no credential. */
export function withoutCredentials(headers: HeaderList): HeaderList {
  return headers.filter(([name]) => !isSecretName(name) || HARMLESS_HEADER.test(name));
}

/** A damaged record may have no tags. */
export function mergeTags(...lists: (string[] | undefined)[]): string[] {
  const filled = lists.filter((list) => list?.length);
  return filled.length < 2 ? (filled[0] ?? []) : [...new Set(filled.flatMap((list) => list ?? []))];
}

export function varyNames(headers: HeaderList): string[] {
  const names = (getHeader(headers, 'vary') ?? '').split(',').map((name) => name.trim().toLowerCase());
  return [...new Set(names.filter(Boolean))].sort();
}

/** The id that a request has among the replies that vary by these headers. Only a digest of the values is kept. */
export function variantId(key: string, vary: string[], requestHeaders: HeaderList): string {
  const values = vary.flatMap((name) => {
    const value = getHeader(requestHeaders, name);
    return value === undefined ? [] : [name, normalizeValue(name, value)];
  });
  return values.length === 0 ? key : `${key}/${digest(JSON.stringify(values))}`;
}

/** RFC 9111 section 4.1 lets a cache ignore differences that cannot change a header's meaning. */
function normalizeValue(name: string, value: string): string {
  const list = value.includes('"')
    ? value
    : value
        .split(',')
        .map((item) => item.trim())
        .join(',');
  return /^accept-(language|charset|encoding)$/.test(name) ? list.toLowerCase().replaceAll(' ', '') : list;
}

function matches({ id, key, vary }: Variant, requestHeaders: HeaderList): boolean {
  return variantId(key, vary, requestHeaders) === id;
}

export function isReplacedBy(old: Variant, entry: Variant, requestHeaders: HeaderList): boolean {
  return old.id === entry.id || matches(old, requestHeaders);
}

/** Whether `old` came from a request that began no earlier. */
export function supersedes(old: Variant, entry: Variant): boolean {
  return pastTime(old.requestedAt) >= entry.requestedAt;
}

/** The most recent of the variants that suit the request. */
export function selectVariant<T extends Variant>(
  variants: readonly T[],
  requestHeaders: HeaderList,
): T | undefined {
  let newest: T | undefined;
  for (const variant of variants) {
    if (matches(variant, requestHeaders) && !(newest && newest.storedAt > variant.storedAt)) newest = variant;
  }
  return newest;
}

export type StoredBody = Pick<Entry, 'body' | 'bodyBytes' | 'chunksId'>;

export function toEntry(
  { key, url, tags }: Selectable,
  request: WireRequest,
  reply: Reply,
  vary: string[],
  body: StoredBody,
): Entry {
  const { status, statusText, type, requestedAt, isDecoded } = reply;
  return {
    id: variantId(key, vary, request.headers),
    key,
    url,
    tags,
    vary,
    requestedAt,
    storedAt: reply.receivedAt,
    status,
    statusText,
    headers: withoutCredentials(reply.headers),
    type,
    redirectedTo: reply.redirected ? redactUrl(reply.url) : undefined,
    isDecoded,
    ...body,
  };
}

/** Whether the entry came by a redirect that this request would not have followed. */
export function refusesRedirect({ init }: WireRequest, { redirectedTo }: Entry): boolean {
  if (redirectedTo === undefined) return false;
  const isForbiddenOrigin = init.mode === 'same-origin' && !redirectedTo.startsWith(`${location.origin}/`);
  return isForbiddenOrigin || (init.redirect ?? 'follow') !== 'follow';
}

export function toReply(entry: Entry, request: WireRequest): Reply & WireReply {
  const { status, statusText, headers, type, body, requestedAt, redirectedTo, isDecoded } = entry;
  return {
    status,
    statusText,
    headers,
    url: redirectedTo ?? request.url,
    redirected: redirectedTo !== undefined,
    type,
    source: 'cache',
    receivedAt: entry.storedAt,
    requestedAt,
    isDecoded,
    body,
    ...(entry.isStale && { isStale: true }),
    ...(entry.blob && { blob: entry.blob }),
  };
}

/** The entry with its body in `body`. */
export async function inMemory({ blob, ...entry }: Entry): Promise<Entry> {
  return blob ? { ...entry, body: await blob.arrayBuffer() } : entry;
}

/** What an entry counts for against a budget. The id and the headers keep empty bodies from being free. */
export function entryBytes({ id, headers, bodyBytes }: Entry): number {
  return headers.reduce((bytes, [name, value]) => bytes + name.length + value.length, id.length + bodyBytes);
}
