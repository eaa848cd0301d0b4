// Unless a reply says `no-store`, Chromium reads some 55 MiB of it ahead of any script, and leaves more as garbage.
// So a large reply whose reader falls behind is dropped, and the rest is fetched in ranges as it is wanted.
import { canResume, judge, rangeOf, versionOf } from '../downloads/resume.js';
import { redactUrl } from '../http/redact.js';
import { cutShort } from '../protocol/body-length.js';
import type { FileVersion } from '../protocol/downloads.js';
import { NetworkError } from '../protocol/errors.js';
import { getHeader, withHeader } from '../protocol/header-list.js';
import type { WireRequest } from '../protocol/request.js';
import { discard, type CallContext, type Next, type Reply, type Stage } from '../stage.js';
import { isExclusive, markExclusive, ownChunksOf } from './ownership.js';

/** A reply of up to this size is left to the browser. */
const LARGE = 64 * 2 ** 20;
/** How far a reader may fall behind, and the smallest range. */
const AHEAD = 4 * 2 ** 20;
/** A range for a reader that is behind is about what it takes in this many milliseconds. */
const RANGE_TIME = 50;
/** Past this many bytes a millisecond, more requests would cost a reader much speed and save it little memory. */
const FAST = 200_000;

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
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>(
    {},
    { highWaterMark: AHEAD, size: (chunk) => chunk.length },
  );
  markExclusive(readable);
  void pace(reply.body, span, writable.getWriter(), rangeFetcher(span, request, call, next), request);
  return { ...reply, body: readable };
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

interface Range {
  body: Reply['body'];
  end: number;
}

/** Gets the bytes from `start` up to `end`, or fewer. It fails if the server sends anything else. */
type FetchRange = (start: number, end: number) => Promise<Range>;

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

async function pace(
  first: Reply['body'],
  span: Span,
  writer: WritableStreamDefaultWriter<Uint8Array>,
  fetchRange: FetchRange,
  request: WireRequest,
): Promise<void> {
  let loaded = span.start;
  let taken: Promise<unknown> | undefined;

  /** Passes the range on, unless `mayDrop` resolves to true while the reader is behind. Gives whether it ever was. */
  async function pass({ body, end }: Range, mayDrop?: () => Promise<boolean>): Promise<boolean> {
    let wasBehind = false;
    for await (const chunk of ownChunksOf(body)) {
      loaded += chunk.length;
      // A failure shows in `ready`.
      taken = writer.write(chunk).catch(() => {});
      if ((writer.desiredSize ?? 0) > 0) continue;
      wasBehind = true;
      if (mayDrop && end - loaded > AHEAD && (await Promise.race([mayDrop(), writer.ready]))) return true;
      await writer.ready;
    }
    if (loaded !== end) throw cutShort(request);
    return wasBehind;
  }

  // The first reply is dropped only once the server has shown, with one byte, that it can go on.
  let trial: Promise<boolean> | undefined;
  const tryRange = async (): Promise<boolean> => (discard(await fetchRange(loaded, loaded + 1)), true);
  try {
    await pass({ body: first, end: span.end }, () => (trial ??= tryRange().catch(() => false)));
    for (let size = AHEAD; loaded < span.end;) {
      await writer.ready;
      const startedAt = performance.now();
      const wasBehind = await pass(await fetchRange(loaded, Math.min(span.end, loaded + size)));
      const time = performance.now() - startedAt;
      // Each range costs a round trip, so they grow as far as the reader allows.
      const growth = wasBehind && size / time < FAST ? Math.min(2, RANGE_TIME / time) : 2;
      size = Math.max(AHEAD, Math.round(size * growth));
    }
    await writer.close();
  } catch (error) {
    // The reader gets what came before the failure. One that has left needs no telling.
    await taken;
    await writer.abort(error).catch(() => {});
  }
}
