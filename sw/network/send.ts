import { parseRetryAfter } from '../http/retry-after.js';
import { follow } from '../primitives/abort.js';
import { decodedLength } from '../primitives/body-length.js';
import { stamp } from '../primitives/time.js';
import { cutShort, NetworkError, timedOut } from '../protocol/errors.js';
import { MAX_BODY_BYTES } from '../protocol/policies.js';
import { byteSize, type ReplyHead, type WireRequest } from '../protocol/request.js';
import type { CallContext, Next, Reply } from '../stage/stage.js';
import { watchTimings } from './connection-timings.js';
import { trackRequest, type TrackedRequest } from './connections.js';
import { explainFailure, listenForViolations } from './content-policy.js';
import { skipsInstallThrottle } from './install-throttle.js';
import { opaqueRequests } from './opaque.js';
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
  const { response, head, tracked } = await fetchHead(request, call);
  call.onHeaders?.(head);
  call.trace?.({ type: 'headers', status: head.status });
  const body = await receiveBody(response.body, head, request, call, {
    mapError: (cause) => cutShort(request, cause),
    onBytes: call.onProgress && progressReporter(call.onProgress, decodedLength(head)),
    onEnd: tracked.close,
    watchRead: tracked.watchRead,
  });
  const reply: Reply = Object.assign(head, { body, requestedAt, receivedAt: stamp() });
  if (head.status === 0) reply.opaque = response;
  return reply;
}

/** `tracked` must be closed when the body has ended or failed. */
async function fetchHead(
  request: WireRequest,
  { signal, fetchCache = 'no-store' }: CallContext,
): Promise<{ response: Response; head: ReplyHead; tracked: TrackedRequest }> {
  const { method, url, headers, body, priority } = request;
  const controller = new AbortController();
  const init: RequestInit = {
    ...request.init,
    method,
    headers: headers.length > 0 ? headers : undefined,
    body,
    signal: controller.signal,
    priority: priority === 'normal' ? 'auto' : priority,
    cache: fetchCache,
  };
  if (skipsInstallThrottle(byteSize(body))) init.keepalive = true;
  listenForViolations();
  // It leaves first, and what follows is done while it is on its way.
  signal.throwIfAborted();
  const fetching = fetch(url, init);
  const limit = request.timeouts?.headers ?? (request.init.integrity ? CHECKED_TIMEOUT : DEFAULT_TIMEOUT);
  const wait = limit && limit + Math.ceil(Math.max(0, byteSize(body) - PROMPT_UPLOAD) / SLOWEST_UPLOAD);
  const tracked = trackRequest(url, wait, () => controller.abort(timedOut('headers', Number(wait), request)));
  const stopFollowing = follow(signal, controller);
  try {
    const response = await fetching;
    const head = headOf(response);
    if (head.status === 0) opaqueRequests.set(response, controller);
    tracked.onHeaders(head);
    return { response, head, tracked };
  } catch (cause) {
    tracked.close();
    controller.signal.throwIfAborted();
    // This throws for a bad option, which stays a TypeError and is not retried.
    Reflect.construct(Request, [url, init]);
    throw new NetworkError(`Failed to fetch: ${await explainFailure(url)}`, { method, url, cause });
  } finally {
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
  // The page keeps this one's time limits.
  const tracked = trackRequest(request.url, false);
  const reply = await upload(request, { headers, stall, maxBodyBytes }, call.signal).finally(tracked.close);
  tracked.onHeaders(reply);
  call.trace?.({ type: 'headers', status: reply.status });
  return {
    ...reply,
    requestedAt,
    receivedAt: stamp(),
    retryAfter: parseRetryAfter(reply.headers, Date.now()),
  };
}
