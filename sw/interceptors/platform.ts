// Between the plain data that stages pass and the `Request` and `Response` that users' code sees.
import { headOf, receiveBody } from '../network/receive.js';
import { NetworkError } from '../protocol/errors.js';
import { isGetOrHead, type ReplyHead, type WireRequest } from '../protocol/request.js';
import { toResponse } from '../protocol/response.js';
import { isRereadable, type CallContext, type Reply } from '../stage/stage.js';

const replies = new WeakMap<Response, Reply>();

export function toPlatformRequest(request: WireRequest, signal?: AbortSignal): Request {
  const { method, headers, body } = request;
  return new Request(request.url, { ...request.init, method, headers, body, signal });
}

/** The request that `changed` describes, with the options that a `Request` cannot carry taken from `base`. */
export async function fromPlatformRequest(
  changed: Request,
  base: WireRequest,
  isSameBody = false,
): Promise<WireRequest> {
  const { method, credentials, integrity, keepalive, redirect, referrer, referrerPolicy } = changed;
  const mode = changed.mode === 'navigate' ? 'same-origin' : changed.mode;
  const url = changed.url.replace(/#.*/s, '');
  // A request for something else, such as a token, must not be stored under this one's key or as a declared read.
  const [before, after] = [new URL(base.url), new URL(url)];
  const isSameTarget = method === base.method && after.pathname === before.pathname;
  const own = base.cache.own && method === base.method;
  return {
    ...base,
    method,
    url,
    foreign: base.foreign || after.origin !== before.origin,
    headers: [...changed.headers],
    body: isSameBody ? base.body : await readBody(changed, base.body instanceof Blob),
    init: { credentials, integrity, keepalive, mode, redirect, referrer, referrerPolicy },
    cache: isSameTarget ? base.cache : { ...base.cache, key: undefined, own },
  };
}

async function readBody(request: Request, mayBeLarge: boolean): Promise<WireRequest['body']> {
  if (isGetOrHead(request.method) || request.body === null) return undefined;
  return mayBeLarge ? new Blob([await request.clone().blob()]) : request.clone().arrayBuffer();
}

export function toPlatformResponse(reply: Reply): Response {
  const response = reply.opaque ?? toResponse(reply, reply.blob ?? reply.body);
  replies.set(response, reply);
  return response;
}

export function replyOf(response: Response): Reply | undefined {
  return replies.get(response);
}

/** `last` is the latest reply from below. A response that was made from it keeps its source and its age. */
export async function fromPlatformResponse(
  response: Response,
  last: Reply | undefined,
  request: WireRequest,
  call: CallContext,
): Promise<Reply> {
  const original = replies.get(response);
  if (original && isRereadable(original)) return { ...original, headers: [...response.headers] };
  const { method, url } = request;
  if (response.type === 'error')
    throw new NetworkError('An interceptor gave a network error', { method, url });
  const head = headOf(response);
  // A constructed response cannot say where it came from.
  const place = head.url || head.status === 0 ? head : (last ?? head);
  // An interceptor that answers by itself may have read its data at any time since the call began.
  const { source, receivedAt, requestedAt, needsRefresh, isDecoded, isStale } = original ??
    last ?? { ...head, requestedAt: call.startedAt };
  const isPassedOn = original && request.delivery !== 'whole' ? response.body : null;
  return {
    ...head,
    url: place.url || url,
    redirected: place.redirected,
    type: place.type,
    source,
    receivedAt,
    requestedAt,
    needsRefresh,
    isDecoded,
    isStale,
    opaque: head.status === 0 ? response : undefined,
    body: isPassedOn ?? (await receiveBody(response.body, head, request, call)),
  };
}

/** A user's test of a reply, for plain data. One that throws says no, and the error shows in the console. */
export function adaptPredicate(
  test: (response: Response, request: Request) => boolean | Promise<boolean>,
): (request: WireRequest, reply: ReplyHead & Pick<Reply, 'body'>) => Promise<boolean> {
  return async (request, reply) => {
    try {
      return await test(toResponse(reply, reply.body), toPlatformRequest(request));
    } catch (error) {
      console.error(error);
      return false;
    }
  };
}
