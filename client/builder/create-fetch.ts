import { checkBoolean, checkFields, checkType } from '../../sw/primitives/checks.js';
import { isGetOrHead } from '../../sw/protocol/request.js';
import { fetchThrough, type FetchInit } from './fetch.js';
import { pageUrl } from '../link/worker-address.js';
import type { EnqueueOptions } from '../outbox/enqueue.js';
import type { RequestSpec } from '../request/spec.js';
import { SignIn } from '../runtime/sign-in.js';
import { operationOf } from './graphql.js';
import { sendPlainly, withPageReferrer } from './plain-fetch.js';
import { sendQueued } from './queued-fetch.js';
import type { RequestBuilder } from './request-builder.js';

type Queueing = boolean | EnqueueOptions;

export interface CreateFetchOptions {
  /**
   * Sends writes through the outbox: all of them, or those for which a function says so. The promise waits for the
   * server's reply, also while offline. Never queue a sign-in or a payment. Default: false.
   */
  enqueue?: Queueing | ((request: Request) => Queueing | Promise<Queueing>);
  /** Treats a GraphQL query as a read in the client's cache mode, and a mutation as a write. Default: false. */
  graphql?: boolean;
}

/**
 * A `fetch` for other libraries, with the client's cache, identity and outbox behind it. Like the platform's, it has no
 * time limit and does not retry, unless the app has set those.
 *
 * @example
 * const api = ky.create({ fetch: createFetch(http) });
 */
export function createFetch(
  http: { get(url: string): RequestBuilder },
  options: CreateFetchOptions = {},
): (input: RequestInfo | URL, init?: FetchInit) => Promise<Response> {
  const client = http?.get?.('')?.spec?.client;
  if (!client) throw new TypeError('createFetch needs a client from createClient()');
  const { enqueue, graphql } = checkFields<CreateFetchOptions>('', options, {
    enqueue: (name, value) => checkQueueing(name, typeof value === 'function' || value) && options.enqueue,
    graphql: checkBoolean,
  });

  return async (input, givenInit) => {
    // The request belongs to whoever is signed in now, however long it takes to inspect.
    const signIn = new SignIn(client.runtime().identity);
    const init = membersOf(givenInit);
    const request = toRequest(input, init);
    // A Request's own signal stops following the caller's once that Request has been collected.
    const signal = init.signal === undefined && input instanceof Request ? input.signal : init.signal;
    if (request.signal.aborted) {
      // The stream may be locked, and the abort is the error to give.
      request.body?.cancel(request.signal.reason).catch(() => {});
      throw request.signal.reason;
    }
    const isInspected = graphql === true || typeof enqueue === 'function';
    const copy = isInspected ? copyOf(request, init.body) : request;
    const text = typeof init.body === 'string' ? init.body : undefined;

    const send = async (given: RequestSpec): Promise<Response> => {
      let spec = withPageReferrer({ ...given, signIn });
      const operation = graphql ? await operationOf(copy.clone(), text) : undefined;
      if (graphql) spec = asGraphql(spec, operation === 'query');
      const isWrite = operation === 'mutation' || (operation === undefined && !isDeclaredRead(given));
      const choice = isWrite && (typeof enqueue === 'function' ? await enqueue(copy) : enqueue);
      if (!choice) return sendPlainly(spec);
      return sendQueued(spec, choice === true ? {} : checkType('enqueue', choice, 'object'));
    };
    return fetchThrough(client, request, { ...init, headers: request.headers, signal }, send);
  };
}

function checkQueueing(name: string, value: unknown): boolean {
  if (typeof value === 'boolean' || (typeof value === 'object' && value !== null)) return value !== false;
  throw new TypeError(`${name} must be true, false, the options of enqueue(), or a function`);
}

/** Fetch also reads inherited members, as when it is given a `Request` for its options. */
function membersOf(init: FetchInit | null | undefined): FetchInit {
  // The spread keeps symbols, such as the mark of our own last hop.
  const members: FetchInit = { ...init };
  for (const name in init) Reflect.set(members, name, Reflect.get(init, name));
  return members;
}

/** The platform checks the arguments, drops forbidden headers, and takes over the body of a `Request`. */
function toRequest(input: RequestInfo | URL, init: FetchInit): Request {
  // What is no Request is a URL, and a server's `Request` takes no relative one.
  const target = 'url' in Object(input) ? input : new URL(input as string | URL, pageUrl());
  // An empty body stands in for the real one, which is encoded later and need not be copied.
  const isReplaced = init.body != null && !(init.body instanceof ReadableStream);
  return new Request(target, isReplaced ? { ...init, body: new Uint8Array() } : init);
}

/** A request whose body can be read without using up the one that is sent. A caller's own stream is left out. */
function copyOf(request: Request, body: FetchInit['body']): Request {
  if (body == null) return request.clone();
  const { url, method, headers } = request;
  return new Request(url, { method, headers, body: body instanceof ReadableStream ? null : body });
}

/** Whether the method, or a cache mode set on the request itself, says that it changes nothing. */
function isDeclaredRead({ method, hasOwnMode, settings }: RequestSpec): boolean {
  const mode = hasOwnMode ? settings.cache?.mode : 'ONLY_NETWORK';
  return (
    isGetOrHead(method) || method === 'OPTIONS' || (mode !== 'ONLY_NETWORK' && mode !== 'FOLLOW_HEADERS')
  );
}

function asGraphql(spec: RequestSpec, isQuery: boolean): RequestSpec {
  const { settings } = spec;
  return {
    ...spec,
    settings: isQuery ? settings : { ...settings, cache: { ...settings.cache, mode: 'ONLY_NETWORK' } },
    hasOwnMode: true,
    traits: { isGraphql: true },
  };
}
