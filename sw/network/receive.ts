import { mediaType } from '../http/media-type.js';
import { parseRetryAfter } from '../http/retry-after.js';
import { declaredLength, leastLength } from '../primitives/body-length.js';
import { stamp } from '../primitives/time.js';
import { isOk, type ReplyHead, type WireRequest } from '../protocol/request.js';
import type { CallContext, Reply } from '../stage/stage.js';
import { BodyReader, type BodyOptions } from './body-reader.js';

export const DEFAULT_TIMEOUT = 10_000;
/** A streamed reply that is this small and this quick still travels in one message. */
const SMALL_BYTES = 64 * 2 ** 10;
const SMALL_MS = 10;
/** A `Response` that may be stored is waited for up to this size, so that a cut body can still fall back. */
const STORABLE_BYTES = 8 * 2 ** 20;
const STORABLE_MS = 200;
const ENDLESS_TYPE = /event-stream|ndjson|jsonl|json-seq|stream\+json|x-mixed-replace|grpc/;

export function headOf(response: Response): ReplyHead {
  const { status, statusText, url, redirected, type } = response;
  const headers = [...response.headers];
  const retryAfter = parseRetryAfter(headers, Date.now());
  return {
    status,
    statusText,
    headers,
    url,
    redirected,
    type,
    retryAfter,
    source: 'network',
    receivedAt: stamp(),
  };
}

/** Reads a body in the way that the request's caller wants it. Only a body from the network has `hooks`. */
export async function receiveBody(
  body: ReadableStream<Uint8Array> | null,
  head: ReplyHead,
  request: WireRequest,
  call: CallContext,
  hooks?: Pick<BodyOptions, 'mapError' | 'onBytes' | 'onEnd' | 'watchRead'>,
): Promise<Reply['body']> {
  if (!body || request.method === 'HEAD') {
    hooks?.onEnd?.();
    return new ArrayBuffer(0);
  }
  const length = declaredLength(head);
  const { delivery } = request;
  // The caller of a stream turns a bad status into an error that holds the body.
  const isWhole = delivery === 'whole' || (delivery === 'stream' && !isOk(head));
  const isOpenEnded =
    !isWhole && length === undefined && (delivery === 'stream' || ENDLESS_TYPE.test(mediaType(head.headers)));
  const stall = request.timeouts?.stall ?? (isOpenEnded ? false : DEFAULT_TIMEOUT);
  // An interceptor may change a body and keep its headers.
  // Another origin may hide its compression, and Resource Timing has no entry before the end.
  const checks = hooks && {
    ...hooks,
    leastLength: leastLength(head),
    isExact: head.type === 'basic' && !call.trace,
  };
  const reader = new BodyReader(body, { request, signal: call.signal, stall, ...checks });
  if (isWhole) return reader.whole(length);

  const waits = call.preferWhole && delivery === 'response' && !isOpenEnded;
  const maxBytes = Math.min(waits ? STORABLE_BYTES : SMALL_BYTES, request.maxBodyBytes ?? Infinity);
  // With nothing to fall back on, one that stands in for the browser's own fetch or cache streams as that would.
  const streamsSoon = !call.hasFallback && (request.isPlainFetch || request.cache.mode === 'FOLLOW_HEADERS');
  const wait = waits ? streamsSoon === true && STORABLE_MS : SMALL_MS;
  // A body that fails at once is a failed attempt, which can be retried. A stream's reader gets what came first.
  const buffering = (length ?? 0) <= maxBytes ? reader.buffer(maxBytes, wait) : undefined;
  const failsInBody = delivery === 'stream' || (streamsSoon && request.isPlainFetch && !request.retry);
  const whole = await (failsInBody ? buffering?.catch(() => undefined) : buffering);
  if (whole) return whole;
  // A body of unknown length may never end, unless it is a file.
  if (length === undefined && !request.isDownload) return reader.stream();
  let releaseSlot = (): void => {};
  call.keepSlot?.(new Promise((resolve) => (releaseSlot = resolve)));
  return reader.stream(releaseSlot);
}
