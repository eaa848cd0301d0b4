// Whether a reply continues the bytes that a download already has, as pure decisions (RFC 9110 section 14).
import { parseHttpDate } from '../http/date.js';
import { declaredLength, decodedLength, isCompressed } from '../primitives/body-length.js';
import { getHeader, withHeader } from '../primitives/header-list.js';
import type { FileVersion, Position } from '../protocol/downloads.js';
import type { ReplyHead, WireRequest } from '../protocol/request.js';

/** `append`: the body follows on. `restart`: it is the whole file. `refetch`: ask again for the whole file. */
export type ResumeAction = 'append' | 'restart' | 'complete' | 'refetch' | 'refused';

export function versionOf(head: ReplyHead, now: number): FileVersion {
  const { headers } = head;
  const type = getHeader(headers, 'content-type') ?? '';
  const version = { total: decodedLength(head), type, isForeign: head.type === 'cors' };
  // Ranges count the compressed bytes, and we have the decompressed ones.
  if (isCompressed(head)) return version;
  const etag = getHeader(headers, 'etag');
  if (etag !== undefined) return etag.startsWith('W/') ? version : { ...version, etag };
  // A file can change twice within the second of its date (section 8.8.2.2).
  const lastModified = getHeader(headers, 'last-modified');
  const age =
    (parseHttpDate(getHeader(headers, 'date'), now) ?? now) - (parseHttpDate(lastModified, now) ?? Infinity);
  return age >= 1000 ? { ...version, lastModified } : version;
}

function validatorOf(version: FileVersion | undefined): string | undefined {
  return version?.etag ?? version?.lastModified;
}

export function isSameVersion(one: FileVersion | undefined, other: FileVersion): boolean {
  const isSameSize = one?.total === undefined || other.total === undefined || one.total === other.total;
  return isSameSize && validatorOf(one) !== undefined && validatorOf(one) === validatorOf(other);
}

/** More bytes than were announced show a compression that another origin has hidden. */
export function canResume({ loaded, version }: Position): boolean {
  return loaded > 0 && loaded <= (version?.total ?? Infinity) && validatorOf(version) !== undefined;
}

/** A whole file is checked by its last byte, since a 206 names its version and a 416 seldom does. */
function rangeStart({ loaded, version }: Position): number {
  return loaded === version?.total ? loaded - 1 : loaded;
}

/** `If-Range` would cause a preflight on another origin, so there the reply's own validator must match. */
export function rangeRequest(request: WireRequest, asked: Position, sendsIfRange: boolean): WireRequest {
  const headers = withHeader(request.headers, 'range', `bytes=${rangeStart(asked)}-`);
  return {
    ...request,
    headers: sendsIfRange ? withHeader(headers, 'if-range', validatorOf(asked.version)) : headers,
  };
}

/** Whether the reply names this version: `undefined` when it names none. */
function namesVersion({ headers }: ReplyHead, version: FileVersion | undefined): boolean | undefined {
  const given = getHeader(headers, version?.etag === undefined ? 'last-modified' : 'etag');
  return given === undefined ? undefined : given === validatorOf(version);
}

/** `Content-Range`, with `NaN` for what it does not say. */
function rangeOf({ headers }: ReplyHead): { first: number; last: number; size: number } {
  const range = /^bytes[ =](?:(\d+)-(\d+)|\*)\/(\d+|\*)$/i.exec(getHeader(headers, 'content-range') ?? '');
  return { first: Number(range?.[1]), last: Number(range?.[2]), size: Number(range?.[3]) };
}

/** The file's size, as a 206 or else the first reply gives it. `NaN` if neither does. */
export function totalOf(head: ReplyHead, { version }: Position): number {
  return rangeOf(head).size || (version?.total ?? NaN);
}

/** `asked` is the position that the request asked to go on from, if it did. */
export function resumeAction(
  head: ReplyHead,
  asked: Position | undefined,
  sentIfRange: boolean,
): ResumeAction {
  const { status } = head;
  if (status !== 206 && status >= 200 && status < 300) return 'restart';
  if (!asked || (status !== 206 && status !== 416 && status !== 412)) return 'refused';
  const { loaded, version } = asked;
  const { first, last, size } = rangeOf(head);
  const isSame = namesVersion(head, version);
  if (status !== 206)
    return status === 416 && size === loaded && (isSame ?? sentIfRange) ? 'complete' : 'refetch';

  // A server that ignores If-Range would send part of another file, so a 206 must repeat its ETag.
  const isKnown = isSame ?? (sentIfRange && version?.etag === undefined);
  const total = totalOf(head, asked);
  const length = last - first + 1;
  const isSameSize = total === (version?.total ?? total);
  const fits = first === rangeStart(asked) && length > 0 && last < total;
  if (!isKnown || !isSameSize || !fits || isCompressed(head) || length !== (declaredLength(head) ?? length))
    return 'refetch';
  return first < loaded ? 'complete' : 'append';
}
