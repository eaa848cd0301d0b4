// Whether a reply continues the bytes that a download already has, as pure decisions (RFC 9110 section 14).
import { parseHttpDate } from '../http/date.js';
import { decodedLength } from '../network/progress.js';
import type { FileVersion, Position } from '../protocol/downloads.js';
import { getHeader, withHeader } from '../protocol/header-list.js';
import type { ReplyHead, WireRequest } from '../protocol/request.js';

/** `append`: the body follows on. `restart`: it is the whole file. `unsure`: ask again for the whole file. */
export type Verdict = 'append' | 'restart' | 'complete' | 'unsure' | 'refused';

export function versionOf(head: ReplyHead, now: number): FileVersion {
  const { headers } = head;
  const version = { total: decodedLength(head), type: getHeader(headers, 'content-type') ?? '' };
  // Ranges count the compressed bytes, and we have the decompressed ones.
  if ((getHeader(headers, 'content-encoding')?.toLowerCase() ?? 'identity') !== 'identity') return version;
  const etag = getHeader(headers, 'etag');
  if (etag !== undefined) return etag.startsWith('W/') ? version : { ...version, etag };
  // A file can change twice within the second of its date (section 8.8.2.2).
  const lastModified = getHeader(headers, 'last-modified');
  const age =
    (parseHttpDate(getHeader(headers, 'date'), now) ?? now) - (parseHttpDate(lastModified, now) ?? Infinity);
  return age >= 1000 ? { ...version, lastModified } : version;
}

export function canResume({ loaded, version }: Position): boolean {
  return loaded > 0 && (version?.etag ?? version?.lastModified) !== undefined;
}

/** `If-Range` would cause a preflight on another origin, so there the reply's own validator must match. */
export function rangeRequest(
  request: WireRequest,
  { loaded, version }: Position,
  isSameOrigin: boolean,
): WireRequest {
  const headers = withHeader(request.headers, 'range', `bytes=${loaded}-`);
  const validator = version?.etag ?? version?.lastModified;
  return { ...request, headers: isSameOrigin ? withHeader(headers, 'if-range', validator) : headers };
}

/** Whether the reply names the same version: `undefined` when it names none. */
export function isSameVersion({ headers }: ReplyHead, version: FileVersion | undefined): boolean | undefined {
  const [name, known] = version?.etag ? ['etag', version.etag] : ['last-modified', version?.lastModified];
  const given = getHeader(headers, name);
  return given === undefined || known === undefined ? undefined : given === known;
}

/** `asked` is the position that the request asked to go on from, if it did. */
export function judge(head: ReplyHead, asked: Position | undefined, sentIfRange: boolean): Verdict {
  const { status, headers } = head;
  if (status !== 206 && status >= 200 && status < 300) return 'restart';
  if (!asked || (status !== 206 && status !== 416 && status !== 412)) return 'refused';
  const range = /^bytes[ =](?:(\d+)-\d+|\*)\/(\d+|\*)$/i.exec(getHeader(headers, 'content-range') ?? '');
  const total = Number(range?.[2]);
  const isSame = isSameVersion(head, asked.version);
  // A server that ignores If-Range would send part of another file, so a 206 must name its version.
  if (status === 206) {
    const isSameSize =
      asked.version?.total === undefined || Number.isNaN(total) || total === asked.version.total;
    const isPlain = getHeader(headers, 'content-encoding') === undefined;
    const isKnown = isSame ?? (sentIfRange && asked.version?.etag === undefined);
    return isKnown && isSameSize && isPlain && Number(range?.[1]) === asked.loaded ? 'append' : 'unsure';
  }
  return status === 416 && total === asked.loaded && (isSame ?? sentIfRange) ? 'complete' : 'unsure';
}

/** The file's size, as a 206 gives it. */
export function totalOf({ headers }: ReplyHead): number | undefined {
  const total = /\/(\d+)$/.exec(getHeader(headers, 'content-range') ?? '')?.[1];
  return total === undefined ? undefined : Number(total);
}
