import { parseRetryAfter } from '../http/retry-after.js';
import { follow } from '../primitives/abort.js';
import { decodedLength } from '../primitives/body-length.js';
import { stamp } from '../primitives/time.js';
import { watchdog } from '../primitives/watchdog.js';
import { cutShort, NetworkError, timedOut } from '../protocol/errors.js';
import { MAX_BODY_BYTES } from '../protocol/policies.js';
import { byteSize, type WireRequest } from '../protocol/request.js';
import type { CallContext, Next, Reply } from '../stage/stage.js';
import { watchTimings } from './connection-timings.js';
import { progressReporter } from './progress.js';
import { DEFAULT_TIMEOUT, headOf, receiveBody } from './receive.js';

/** A worker cannot see an upload advance, so the wait for headers allows for this rate, in bytes a millisecond. */
const SLOWEST_UPLOAD = 4;
/** A body up to this size leaves at once, and needs no allowance. */
const PROMPT_UPLOAD = 16 * 2 ** 10;
/** With `integrity`, fetch shows no headers until it has the whole body. */
const CHECKED_TIMEOUT = 300_000;

/** The last hop: one attempt on the network. */
export const send: Next = async (request, call) => {
  if (call.upload) return sendFromPage(request, call, call.upload);
  const timings = call.trace && watchTimings(request.url);
  try {
    const reply = await sendFromWorker(request, call);
    const taken = timings?.take();
    if (taken) call.trace?.({ type: 'connection', timings: taken });
    return reply;
  } finally {
    timings?.stop();
  }
};

async function sendFromWorker(request: WireRequest, call: CallContext): Promise<Reply> {
  const requestedAt = stamp();
  const response = await fetchHead(request, call.signal);
  const head = headOf(response);
  call.trace?.({ type: 'headers', status: head.status });
  const body = await receiveBody(response.body, head, request, call, {
    mapError: (cause) => cutShort(request, cause),
    onBytes: call.onProgress && progressReporter(call.onProgress, decodedLength(head)),
  });
  const reply: Reply = Object.assign(head, { body, requestedAt, receivedAt: stamp() });
  if (head.status === 0) reply.opaque = response;
  return reply;
}

async function fetchHead(request: WireRequest, signal: AbortSignal): Promise<Response> {
  const { method, url, headers, body, priority } = request;
  const controller = new AbortController();
  const init: RequestInit = {
    ...request.init,
    method,
    headers: headers.length > 0 ? headers : undefined,
    body,
    signal: controller.signal,
    priority: priority === 'normal' ? 'auto' : priority,
    // The browser's cache knows nothing of identities, so it keeps no copy unless asked to revalidate.
    cache: request.cache.fetchCache === 'no-cache' ? 'no-cache' : 'no-store',
  };
  // It leaves first, and what follows is done while it is on its way.
  signal.throwIfAborted();
  const fetching = fetch(url, init);
  const limit = request.timeouts?.headers ?? (request.init.integrity ? CHECKED_TIMEOUT : DEFAULT_TIMEOUT);
  const wait = limit && limit + Math.ceil(Math.max(0, byteSize(body) - PROMPT_UPLOAD) / SLOWEST_UPLOAD);
  const cancelTimeout = watchdog(wait, () => controller.abort(timedOut('headers', Number(wait), request)));
  const stopFollowing = follow(signal, controller);
  try {
    return await fetching;
  } catch (cause) {
    controller.signal.throwIfAborted();
    // This throws for a bad option, which stays a TypeError and is not retried.
    Reflect.construct(Request, [url, init]);
    throw new NetworkError('Failed to fetch: the server is unreachable, or CORS forbids it', {
      method,
      url,
      cause,
    });
  } finally {
    cancelTimeout();
    stopFollowing();
  }
}

async function sendFromPage(
  request: WireRequest,
  call: CallContext,
  upload: NonNullable<CallContext['upload']>,
): Promise<Reply> {
  const requestedAt = stamp();
  const { headers = DEFAULT_TIMEOUT, stall = DEFAULT_TIMEOUT } = request.timeouts ?? {};
  const maxBodyBytes = request.maxBodyBytes ?? MAX_BODY_BYTES;
  const reply = await upload(request, { headers, stall, maxBodyBytes }, call.signal);
  call.trace?.({ type: 'headers', status: reply.status });
  return {
    ...reply,
    requestedAt,
    receivedAt: stamp(),
    retryAfter: parseRetryAfter(reply.headers, Date.now()),
  };
}
