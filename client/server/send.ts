import { progressReporter } from '../../sw/network/progress.js';
import { DEFAULT_TIMEOUT, headOf, receiveBody } from '../../sw/network/receive.js';
import { follow, untilAborted } from '../../sw/primitives/abort.js';
import { decodedLength } from '../../sw/primitives/body-length.js';
import { getHeader } from '../../sw/primitives/header-list.js';
import { after, stamp } from '../../sw/primitives/time.js';
import { cutShort, NetworkError, timedOut } from '../../sw/protocol/errors.js';
import { byteSize, type WireRequest } from '../../sw/protocol/request.js';
import type { Next } from '../../sw/stage/stage.js';
import { LAST_HOP } from '../link/last-hop.js';
import { NO_PAGE } from '../link/worker-address.js';

/** The wait for headers allows for an upload at this rate, in bytes a millisecond, past a size that leaves at once. */
const SLOWEST_UPLOAD = 4;
const PROMPT_UPLOAD = 16 * 2 ** 10;

/** Undoes the resolving against `NO_PAGE`: `/a` stays `/a`, `a` becomes `./a`, and `../a` becomes `./../a`. */
export function relativeAgain(url: string): string {
  const { origin, pathname } = new URL(NO_PAGE);
  if (!url.startsWith(`${origin}/`)) return url;
  const [, steps = '', rest = ''] = /^\/((?:~page\/)*)(.*)/s.exec(url.slice(origin.length)) ?? [];
  // A path that begins with two slashes would name a host.
  if (!steps) return rest.startsWith('/') ? `/./${rest}` : `/${rest}`;
  return `./${pathname.slice(steps.length + 1).replaceAll('~page', '..')}${rest}`;
}

/** The last hop on a server: one attempt, through the app's fetch if it gave one. */
export function sendWith(ownFetch: typeof fetch | undefined): Next {
  return async (request, call) => {
    if (!ownFetch && !request.url.startsWith('http')) {
      throw new TypeError(
        `A server has no page for ${request.url.replace(/\?.*/s, '')} to be relative to. ` +
          "Give the client an absolute baseUrl, or pass the framework's own `fetch`",
      );
    }
    const requestedAt = stamp();
    // Frameworks replace the global one, so it is looked up each time.
    const response = await fetchHead(ownFetch ?? fetch, request, call.signal);
    const head = { ...headOf(response), url: response.url || request.url };
    const body = await receiveBody(response.body, head, request, call, {
      mapError: (cause) => cutShort(request, cause),
      onBytes: call.onProgress && progressReporter(call.onProgress, decodedLength(head)),
    });
    return { ...head, body, requestedAt };
  };
}

async function fetchHead(send: typeof fetch, request: WireRequest, signal: AbortSignal): Promise<Response> {
  const { method, url, headers, body } = request;
  // A framework may cache what fetch gets, for all its visitors. Only the app can allow that.
  const { fetchCache = 'no-store' } = request.cache;
  const controller = new AbortController();
  const init: RequestInit = {
    ...request.init,
    method,
    headers: Object.fromEntries(headers),
    body: bodyOf(request),
    signal: controller.signal,
    ...{ [LAST_HOP]: true },
    ...(fetchCache !== 'default' && { cache: fetchCache }),
  };
  if (init.referrer) init.referrer = relativeAgain(init.referrer);
  const limit = request.timeouts?.headers ?? DEFAULT_TIMEOUT;
  const wait = limit && limit + Math.ceil(Math.max(0, byteSize(body) - PROMPT_UPLOAD) / SLOWEST_UPLOAD);
  const cancelTimeout = after(wait, () => controller.abort(timedOut('headers', Number(wait), request)));
  const stopFollowing = follow(signal, controller);
  try {
    controller.signal.throwIfAborted();
    // An app's own fetch may ignore the signal.
    return await untilAborted(send(url, init), controller.signal);
  } catch (cause) {
    controller.signal.throwIfAborted();
    // Next.js throws through fetch to learn that a page is dynamic, and must get its own error back.
    if (!('message' in Object(cause)) || 'digest' in Object(cause)) throw cause;
    throw new NetworkError('Failed to fetch: the server is unreachable', { method, url, cause });
  } finally {
    cancelTimeout();
    stopFollowing();
  }
}

/** Text where it can be, which SvelteKit needs. Never a buffer, which Node 20 cannot send again after a 307. */
function bodyOf({ body, headers }: WireRequest): BodyInit | undefined {
  if (!(body instanceof ArrayBuffer)) return body;
  const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(body);
  // Fetch would give a string a type of its own.
  const isText = getHeader(headers, 'content-type') !== undefined && !text.includes('\uFFFD');
  return isText ? text : new Blob([body]);
}
