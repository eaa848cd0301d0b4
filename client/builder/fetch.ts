import type { HeaderList } from '../../sw/primitives/header-list.js';
import type { CacheMode } from '../../sw/protocol/cache-mode.js';
import { CacheMissError } from '../../sw/protocol/errors.js';
import { checkCacheMode } from '../../sw/protocol/policies.js';
import { FETCH_OPTIONS, isGetOrHead } from '../../sw/protocol/request.js';
import { cacheMissResponse, toResponse } from '../../sw/protocol/response.js';
import { LAST_HOP } from '../link/last-hop.js';
import { pageUrl } from '../link/worker-address.js';
import type { ClientContext } from '../request/context.js';
import type { CacheOptions, RequestOptions } from '../request/options.js';
import { checkHeaders } from '../request/headers.js';
import { newSpec, type RequestSpec } from '../request/spec.js';
import { requestCall } from '../send/request-call.js';
import { openStream, toReadable, type OpenReply } from '../streams/open-stream.js';
import { RequestBuilder } from './request-builder.js';

export interface FetchInit extends RequestInit, Pick<RequestOptions, 'retry' | 'timeouts'> {
  /** Default: `FOLLOW_HEADERS` if fetch's own `cache` is given, else the client's mode. */
  cacheMode?: CacheMode;
  cacheOptions?: Omit<CacheOptions, 'mode'>;
}

/** Taken before an app can put one of ours in its place. */
const platformFetch: typeof fetch | undefined = globalThis.fetch;

/** Fetch's contract: a URL is relative to the page, no status rejects, and the body streams. */
export async function fetchThrough(
  client: ClientContext,
  input: RequestInfo | URL,
  init: FetchInit | null | undefined,
  send: (spec: RequestSpec) => Promise<Response> = respond,
): Promise<Response> {
  // Where there can be none, that is the error to give, and not that `Request` is missing.
  client.runtime();
  // Another frame's Request is no instance of ours.
  const given = input instanceof Request ? input : 'url' in Object(input) ? new Request(input) : undefined;
  const {
    cacheMode,
    cacheOptions,
    retry,
    timeouts,
    body,
    headers = given?.headers,
    signal = given?.signal,
    priority,
  } = init ?? {};
  // What is no Request is a URL.
  const url = new URL(given?.url ?? (input as string | URL), pageUrl());
  if (!url.protocol.startsWith('http') || LAST_HOP in Object(init))
    return (platformFetch ?? fetch)(given ?? input, init ?? undefined);

  // The platform checks and normalises the method and the options.
  const probe = new Request(url.origin, { method: init?.method ?? given?.method });
  const fetchCache = init?.cache ?? (given?.cache === 'default' ? undefined : given?.cache);
  const mode =
    cacheMode === undefined ? fetchCache && 'FOLLOW_HEADERS' : checkCacheMode('cacheMode', cacheMode);
  const options: RequestOptions = {
    fetchCache,
    retry,
    timeouts,
    cache: { ...cacheOptions, mode },
  };
  for (const name of FETCH_OPTIONS) {
    // A Request shows a value for every option. One that is only the default leaves the client's in force.
    const value = init?.[name] ?? (given?.[name] === probe[name] ? undefined : given?.[name]);
    Object.assign(options, { [name]: value === 'navigate' ? 'same-origin' : value });
  }
  if (priority === 'high' || priority === 'low') options.priority = priority;

  const spec = { ...newSpec(client, probe.method, url), headerEdits: toHeaderList(headers) };
  let request = new RequestBuilder(spec).options(options).signal(signal);
  if (body != null && isOwnBody(body)) request = request.body(body);
  else if (body != null) {
    // Another frame's body, or any other value, which fetch sends as its string.
    const read = new Response(body);
    request = request.body(await read.arrayBuffer(), read.headers.get('content-type') ?? undefined);
  } else if (given && given.body !== null && !isGetOrHead(given.method)) {
    if (given.bodyUsed) throw new TypeError("The Request's body has already been used");
    request = request.body((given === input && given.body) || (await given.arrayBuffer()));
  }

  return send(request.spec);
}

/** Sends the request. `wrap` can change how the body is read. */
export function respond(spec: RequestSpec, wrap = (reply: OpenReply): OpenReply => reply): Promise<Response> {
  return requestCall(spec, 'response', async (attempt) => {
    const reply = wrap(await openStream(attempt));
    const { head, whole } = reply;
    if (whole) reply.close();
    const isEmpty = spec.method === 'HEAD';
    return {
      value: whole || isEmpty ? toResponse(head, isEmpty ? null : (whole ?? null)) : streamed(reply),
      head,
    };
  }).catch((error) =>
    error instanceof CacheMissError
      ? cacheMissResponse(spec.target.replace(/#.*/, ''))
      : Promise.reject(error),
  );
}

/** When a script's stream fails, Chromium's `json()` and the like say only "Failed to fetch". These give the reason. */
function streamed(reply: OpenReply): Response {
  let failed: Promise<unknown> | undefined;
  const next: OpenReply['next'] = () => {
    const reading = reply.next();
    reading.catch(() => void (failed = reading));
    return reading;
  };
  const withReasons = (response: Response): Response => {
    for (const name of ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text', 'clone'] as const) {
      // Older browsers have no `bytes`.
      if (!(name in response)) continue;
      const method: () => unknown = response[name].bind(response);
      const value = (): unknown => {
        const result = method();
        return result instanceof Response
          ? withReasons(result)
          : Promise.resolve(result).catch((error: unknown) => failed ?? Promise.reject(error));
      };
      Object.defineProperty(response, name, { value, configurable: true, writable: true });
    }
    return response;
  };
  return withReasons(toResponse(reply.head, toReadable({ ...reply, next })));
}

function isOwnBody(body: unknown): boolean {
  const kinds = [Blob, ArrayBuffer, FormData, URLSearchParams, ReadableStream];
  return typeof body === 'string' || ArrayBuffer.isView(body) || kinds.some((kind) => body instanceof kind);
}

/** Fetch makes a string of any value, trims it, and allows control characters in it. */
function toHeaderList(headers: HeadersInit | undefined): HeaderList {
  try {
    return [...new Headers(headers)];
  } catch {
    // Our own check refuses them without showing a value.
    return checkHeaders('headers', headers);
  }
}
