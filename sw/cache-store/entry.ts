import { redactUrl } from '../http/redact.js';
import { pastTime } from '../primitives/clock.js';
import { getHeader, type HeaderList } from '../primitives/header-list.js';
import type { WireReply, WireRequest } from '../protocol/request.js';
import type { Reply } from '../stage/stage.js';
import { digest } from '../storage/digest.js';
import type { ReplyRecord, Variant } from '../storage/main-database.js';

/** A stored reply with its whole body. */
export interface Entry extends ReplyRecord {
  /** A large body that is still on disk, in place of `body`. */
  blob?: Blob | undefined;
}

/** A larger body is stored as Blobs, which a page reads sooner than a worker could send their bytes. */
export const LARGE_BYTES = 4 * 2 ** 20;

/** A header that differs for each request must not fill the cache with the variants of one URL. */
export const MAX_VARIANTS = 8;

/** Servers hand out tokens in these, and an entry holds no credential. */
const CREDENTIAL_HEADER =
  /^((proxy-)?(authorization|authentication-info)|set-cookie2?|(x-)?((auth|access|refresh|id|session)-token|api-key))$/;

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
  key: string,
  request: WireRequest,
  reply: Reply,
  vary: string[],
  body: StoredBody,
): Entry {
  const { status, statusText, type, requestedAt, isDecoded } = reply;
  return {
    id: variantId(key, vary, request.headers),
    key,
    vary,
    requestedAt,
    storedAt: reply.receivedAt,
    status,
    statusText,
    headers: reply.headers.filter(([name]) => !CREDENTIAL_HEADER.test(name)),
    type,
    redirectedTo: reply.redirected ? redactUrl(reply.url) : undefined,
    isDecoded,
    ...body,
  };
}

/** Whether the entry came by a redirect that this request would not have followed. */
export function refusesRedirect({ init }: WireRequest, { redirectedTo }: Entry): boolean {
  return redirectedTo !== undefined && (init.redirect ?? 'follow') !== 'follow';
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
