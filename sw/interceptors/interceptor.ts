import type { CurrentIdentity, Identities } from '../identity/identity.js';
import { follow, untilAborted } from '../primitives/abort.js';
import type { ReplySource, WireRequest } from '../protocol/request.js';
import { isRereadable, type CallContext, type Next, type Reply, type Stage } from '../stage/stage.js';
import {
  fromPlatformRequest,
  fromPlatformResponse,
  replyOf,
  toPlatformRequest,
  toPlatformResponse,
} from './platform.js';

export interface Chain {
  /** Its headers may be changed in place, and its signal aborts with the call. */
  readonly request: Request;
  /** Who was signed in when the call began. */
  readonly identity: CurrentIdentity;
  /** The request goes to an origin other than its client's base, so it should get no credentials. */
  readonly isForeign: boolean;
  readonly tags: readonly string[];
  /** Passes a request to the next stage. */
  proceed(request: Request): Promise<Response>;
  /** Where a response from `proceed` came from. */
  sourceOf(response: Response): ReplySource | undefined;
}

/**
 * @example
 * const addVersion: Interceptor = (chain) => {
 *   chain.request.headers.set('X-App-Version', '7');
 *   return chain.proceed(chain.request);
 * };
 */
export type Interceptor = (chain: Chain) => Response | Promise<Response>;

export type InterceptorList = 'interceptors' | 'networkInterceptors';

/** Users' interceptors as stages. A network interceptor must proceed exactly once, and keep the origin. */
export function interceptorStages(
  list: InterceptorList,
  interceptors: Interceptor[],
  identities: Identities,
): Stage[] {
  return interceptors.map((interceptor, index) => {
    const label = `${list}[${index}]${interceptor.name && ` (${interceptor.name})`}`;
    return async (request, call, next) => {
      const chain = new InterceptorChain(request, call, next, identities.view(call.identity));
      const breach = (rule: string): TypeError => new TypeError(`${label} must ${rule}`);
      const isNetwork = list === 'networkInterceptors';
      let broken: TypeError | undefined;
      let proceeds = 0;
      chain.check = (changed) => {
        if (!(changed instanceof Request)) throw breach('pass a Request to chain.proceed');
        if (isNetwork && ++proceeds > 1) broken ??= breach('call chain.proceed exactly once');
        if (isNetwork && new URL(changed.url).origin !== new URL(request.url).origin) {
          broken ??= breach("keep the request's origin");
        }
        if (broken) throw broken;
      };
      const response = await untilAborted(interceptor(chain.view()), call.signal);
      if (broken) throw broken;
      if (isNetwork && proceeds === 0) throw breach('call chain.proceed exactly once');
      if (!(response instanceof Response)) throw breach('return a Response');
      const original = replyOf(response);
      if ((response.bodyUsed || response.body?.locked) && !(original && isRereadable(original))) {
        throw breach('return a Response whose body has not been read. Read a clone');
      }
      return fromPlatformResponse(response, chain.lastReply, request, call);
    };
  });
}

class InterceptorChain {
  lastReply: Reply | undefined;
  check: (request: Request) => void = () => {};
  readonly #request: WireRequest;
  readonly #call: CallContext;
  readonly #next: Next;
  readonly #identity: CurrentIdentity;
  /** The requests that were handed out, whose body is known without reading it. */
  readonly #handedOut: Request[] = [];

  constructor(request: WireRequest, call: CallContext, next: Next, identity: CurrentIdentity) {
    this.#request = request;
    this.#call = call;
    this.#next = next;
    this.#identity = identity;
  }

  /** A plain object, so that users can take it apart. */
  view(): Chain {
    const current = (): Request => this.#current();
    return {
      get request() {
        return current();
      },
      identity: this.#identity,
      isForeign: this.#request.foreign === true,
      tags: this.#request.tags ?? [],
      proceed: (changed) => this.#proceed(changed),
      sourceOf: (response) => replyOf(response)?.source,
    };
  }

  /** Reading or copying a request uses its body up, so the next look gives a fresh one with the same headers. */
  #current(): Request {
    const latest = this.#handedOut.at(-1);
    if (latest && !latest.bodyUsed) return latest;
    const headers = latest ? [...latest.headers] : this.#request.headers;
    const fresh = toPlatformRequest({ ...this.#request, headers }, this.#call.signal);
    this.#handedOut.push(fresh);
    return fresh;
  }

  async #proceed(changed: Request): Promise<Response> {
    this.check(changed);
    const isOurs = this.#handedOut.includes(changed);
    const request = await fromPlatformRequest(changed, this.#request, isOurs);
    const call = isOurs ? this.#call : { ...this.#call, signal: either(this.#call.signal, changed.signal) };
    this.lastReply = await this.#next(request, call);
    return toPlatformResponse(this.lastReply);
  }
}

function either(...signals: AbortSignal[]): AbortSignal {
  const controller = new AbortController();
  for (const signal of signals) follow(signal, controller);
  return controller.signal;
}
