import { types } from 'node:util';
import { LAST_HOP } from '../../client/link/last-hop.js';
import { node } from './node-globals.js';

/** The engine's way to the test's global `fetch`, which can be cut. */
export class Network {
  readonly navigator = { onLine: true };
  readonly #requests = new Set<AbortController>();

  readonly fetch = async (url: RequestInfo | URL, init: RequestInit = {}): Promise<Response> => {
    if (!this.navigator.onLine) throw offline();
    const controller = new node.AbortController();
    const { signal } = init;
    signal?.throwIfAborted();
    signal?.addEventListener('abort', () => controller.abort(signal.reason));
    this.#requests.add(controller);
    // msw and mocks replace the global one, so it is looked up each time.
    const sent = { ...init, body: readable(init), signal: controller.signal, [LAST_HOP]: true };
    return globalThis.fetch(url, sent);
  };

  /** Breaks the requests and the streams that are under way. */
  hangUp(): void {
    for (const controller of this.#requests) controller.abort(offline());
    this.#requests.clear();
  }
}

const offline = (): TypeError => new TypeError('Failed to fetch: the test is offline');

/** Text goes as a string, which a mock of `fetch` can show and compare. */
function readable({ body, headers }: RequestInit): RequestInit['body'] {
  if (!types.isArrayBuffer(body) || !new Headers(headers).has('content-type')) return body;
  const text = Buffer.from(body).toString();
  return text.includes('\uFFFD') ? body : text;
}
