import type { CacheStore } from '../cache-store/cache-store.js';
import { inMemory, toEntry, varyNames, type Entry, type StoredBody } from '../cache-store/entry.js';
import { isGraphqlFailure } from '../http/graphql.js';
import { onAbort } from '../primitives/abort.js';
import { getHeader } from '../primitives/header-list.js';
import { stamp } from '../primitives/time.js';
import { CacheMissError } from '../protocol/errors.js';
import type { HitReason, MissReason } from '../protocol/events.js';
import type { WireRequest } from '../protocol/request.js';
import type { Selectable } from '../protocol/selector.js';
import type { CallContext, Next, Reply } from '../stage/stage.js';
import { storedUrl } from './canonical.js';

export interface CacheSetup {
  store: CacheStore;
  /** The app's own say on a reply that is about to be stored. */
  shouldStore: ((request: WireRequest, reply: Reply) => Promise<boolean>) | undefined;
}

/** One request's dealings with the cache: the I/O around the decisions of a mode. */
export class CacheAccess {
  readonly request: WireRequest;
  readonly call: CallContext;
  /** The key, the URL and the tags of its entry. */
  readonly target: Selectable;
  readonly #setup: CacheSetup;

  constructor(setup: CacheSetup, key: string, request: WireRequest, call: CallContext) {
    this.request = request;
    this.call = call;
    this.#setup = setup;
    const { excludeKeys = [], tags = [] } = request.cache;
    this.target = { key, url: storedUrl(request.url, excludeKeys), tags };
    call.onEntry?.(this.target);
  }

  /** The stored variant that suits the request, whatever its age and status, or why there is none. */
  async lookup(): Promise<Entry | MissReason> {
    const { headers, cache } = this.request;
    const found = await this.#setup.store.lookup(this.target, headers);
    if (typeof found === 'string') return found;
    if (found.requestedAt === cache.rejected) return 'bypassed';
    return getHeader(headers, 'range') === undefined ? found : inMemory(found).catch(() => 'storage-error');
  }

  noteHit(entry: Entry, reason: HitReason): void {
    this.#setup.store.count('hits');
    this.#setup.store.touch(entry, this.target.tags);
    this.call.trace?.({ type: 'cache-hit', reason });
  }

  /** A miss fails the request unless it may use the network. */
  noteMiss(reason: MissReason, usesNetwork: boolean): void {
    const { method, url } = this.request;
    this.call.trace?.({ type: 'cache-miss', reason });
    if (!usesNetwork) throw new CacheMissError(`The cache has no valid entry (${reason})`, { method, url });
  }

  /**
   * Goes to the network, together with equal reads of the same `variant`. None joins a request from before an
   * invalidation or a mark.
   */
  fetch(
    next: Next,
    request: WireRequest,
    hasFallback?: () => Promise<boolean>,
    variant = '',
  ): Promise<Reply> {
    const { store } = this.#setup;
    store.count('network');
    const shareKey = `${this.target.key} ${this.call.identity.epoch} ${store.changes.generation} ${variant}`;
    return next(request, { ...this.call, shareKey, preferWhole: true, hasFallback });
  }

  /**
   * Stores the reply once the caller has accepted it. Give the caller the result: a streamed body is stored
   * as it is read, and committed only if it ends. `vary` stands in for the names in the reply's own `Vary`.
   */
  store(reply: Reply, vary = varyNames(reply.headers)): Reply {
    const { body } = reply;
    if (reply.opaque || vary.includes('*')) return reply;
    if (!(body instanceof ArrayBuffer)) return { ...reply, body: body.pipeThrough(this.#tap(reply, vary)) };
    this.call.whenAccepted(() => this.#write(reply, vary, { body, bodyBytes: body.byteLength }));
    return reply;
  }

  /** Removes the URL's entries that are older than this reply. A failing cache does not fail the request. */
  invalidate({ requestedAt }: Reply): Promise<void> {
    return this.#setup.store.invalidateQuietly({ url: this.target.url }, requestedAt);
  }

  /** Removes the entry if the reply says that the resource no longer exists, so that it does not come back offline. */
  async dropIfGone({ status, requestedAt }: Reply): Promise<void> {
    if (status === 404 || status === 410) await this.#setup.store.drop(this.target.key, requestedAt);
  }

  #tap(head: Reply, vary: string[]): TransformStream<Uint8Array, Uint8Array> {
    const { store } = this.#setup;
    const { identity, signal } = this.call;
    const partial = store.beginBody(this.target.key, identity.epoch);
    // A call with a stream is aborted at its end, however it ends.
    onAbort(signal, () => void store.written().then(() => partial.drop()));
    const write = async (reply: Reply): Promise<void> => {
      const body = await partial.end();
      const bodyBytes = partial.bytes;
      if (body instanceof ArrayBuffer) return this.#write({ ...reply, body }, vary, { body, bodyBytes });
      // What the reply would have replaced is out of date all the same.
      if (body === 'too-large') return store.drop(this.target.key, reply.requestedAt);
      if (body === 'lost') return undefined;
      const stored = { body: new ArrayBuffer(0), bodyBytes, chunksId: partial.id };
      return this.#write({ ...reply, body: partial.stream() }, vary, stored);
    };
    return new TransformStream({
      transform: (chunk, controller) => {
        controller.enqueue(chunk);
        return partial.add(chunk);
      },
      flush: () => {
        const reply = { ...head, receivedAt: stamp() };
        this.call.whenAccepted(() => write(reply));
      },
    });
  }

  async #write(reply: Reply, vary: string[], body: StoredBody): Promise<void> {
    const { request } = this;
    const { store, shouldStore } = this.#setup;
    if (request.isGraphql && isGraphqlFailure({ headers: reply.headers, body: body.body })) return;
    if (shouldStore && !(await shouldStore(request, reply))) return;
    await store.put({
      entry: toEntry(this.target, request, reply, vary, body),
      method: request.method,
      requestHeaders: request.headers,
      epoch: this.call.identity.epoch,
    });
  }
}
