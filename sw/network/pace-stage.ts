// Unless a reply says `no-store`, Chromium reads some 55 MiB of it ahead of any script, and leaves more as garbage.
// So a large reply whose reader falls behind is dropped, and the rest is fetched in ranges as it is wanted.
import { canResume, judge, rangeOf, versionOf } from '../downloads/resume.js';
import { redactUrl } from '../http/redact.js';
import type { FileVersion } from '../protocol/downloads.js';
import { NetworkError } from '../protocol/errors.js';
import { getHeader, withHeader } from '../protocol/header-list.js';
import type { WireRequest } from '../protocol/request.js';
import { discard, type CallContext, type Next, type Reply, type Stage } from '../stage.js';
import { isExclusive, markExclusive } from './ownership.js';
import { paced, type FetchRange } from './pacer.js';

/** A reply of up to this size is left to the browser. */
const LARGE = 64 * 2 ** 20;

/** The part of a file that a reply holds. `end` is past its last byte. */
interface Span {
  start: number;
  end: number;
  version: FileVersion;
}

export const paceStage: Stage = async (request, call, next) => {
  const reply = await next(request, call);
  const span = spanOf(request, reply);
  if (!span) return reply;
  const first = { body: reply.body, end: span.end };
  const body = paced(first, span.start, rangeFetcher(span, request, call, next), request);
  markExclusive(body);
  return { ...reply, body };
};

/** Nothing, unless the reply is worth pacing and the rest of it can be asked for at any later time. */
function spanOf({ method, url, init }: WireRequest, reply: Reply): Span | undefined {
  const { status, headers, body } = reply;
  // An interceptor's body may not be the server's bytes, and a signed URL may expire.
  if (body instanceof ArrayBuffer || !isExclusive(body) || redactUrl(url) !== url) return undefined;
  if (method !== 'GET' || init.integrity || /no-store/i.test(getHeader(headers, 'cache-control') ?? ''))
    return undefined;
  const version = versionOf(reply, Date.now());
  const length = version.total ?? 0;
  const { first, size } = status === 206 ? rangeOf(reply) : { first: 0, size: length };
  const hasRanges =
    status === 206 || (status === 200 && /bytes/i.test(getHeader(headers, 'accept-ranges') ?? ''));
  const span = { start: first, end: first + length, version: { ...version, total: size } };
  return hasRanges && length > LARGE && canResume({ ...span, loaded: span.end }) ? span : undefined;
}

function rangeFetcher(span: Span, request: WireRequest, call: CallContext, next: Next): FetchRange {
  const { method, url } = request;
  const { version } = span;
  return async (start, end) => {
    const headers = withHeader(request.headers, 'range', `bytes=${start}-${end - 1}`);
    const count: CallContext['onProgress'] = ({ loaded }) =>
      call.onProgress?.({
        loaded: start - span.start + loaded,
        total: span.end - span.start,
        isStart: false,
      });
    const reply = await next(
      { ...request, headers, delivery: 'stream' },
      { ...call, hasFallback: undefined, onProgress: call.onProgress && count },
    );
    const given = rangeOf(reply).last + 1;
    if (judge(reply, { loaded: start, version }, false) === 'append' && given <= end)
      return { body: reply.body, end: given };
    discard(reply);
    throw new NetworkError(
      `The reply could not be continued: the file has changed, or the server refuses (${reply.status})`,
      { method, url },
    );
  };
}
