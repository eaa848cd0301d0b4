import { concatBytes } from '../protocol/bytes.js';
import type { HitReason, MissReason } from '../protocol/events.js';
import type { WireReply, WireRequest } from '../protocol/request.js';
import { stamp } from '../protocol/time.js';
import type { CallContext, Next, Reply } from '../stage.js';
import type { CacheStore } from './cache-store.js';
import { storedUrl } from './canonical.js';
import { toEntry, variantId, varyNames, type Entry } from './entry.js';
import type { Mark } from './removal-log.js';

export interface CacheSetup {
  store: CacheStore;
  /** The app's own say on a reply that is about to be stored. */
  shouldStore: ((request: WireRequest, reply: WireReply) => Promise<boolean>) | undefined;
}

/** One request's dealings with the cache: the I/O around the decisions of a mode. */
export class Visit {
  readonly request: WireRequest;
  readonly call: CallContext;
  readonly #setup: CacheSetup;
  readonly #key: string;
  readonly #since: Mark;

  constructor(setup: CacheSetup, key: string, request: WireRequest, call: CallContext) {
    this.request = request;
    this.call = call;
    this.#setup = setup;
    this.#key = key;
    this.#since = setup.store.removals.mark();
    call.onEntry?.({ key, url: this.#url(request.url), tags: this.#tags });
  }

  /** The stored variant that suits the request, whatever its age and status, or why there is none. */
  lookup(): Promise<Entry | MissReason> {
    return this.#setup.store.lookup(this.#key, this.request.headers);
  }

  noteHit(entry: Entry, reason: HitReason): void {
    this.#setup.store.count('hits');
    this.#setup.store.touch(entry, this.#tags);
    this.call.trace?.({ type: 'cache-hit', reason });
  }

  noteMiss(reason: MissReason): void {
    this.call.trace?.({ type: 'cache-miss', reason });
  }

  /**
   * Goes to the network, together with equal reads of the same `variant`. None joins a request from before an
   * invalidation.
   */
  fetch(
    next: Next,
    request: WireRequest,
    hasFallback?: () => Promise<boolean>,
    variant = '',
  ): Promise<Reply> {
    const { store } = this.#setup;
    store.count('network');
    const shareKey = `${this.#key} ${this.call.identity.epoch} ${store.removals.generation} ${variant}`;
    return next(request, { ...this.call, shareKey, preferWhole: true, hasFallback });
  }

  /**
   * Stores the reply once the caller has accepted it. Give the caller the result: a streamed body is collected
   * as it is read, and stored only if it ends. `vary` stands in for the names in the reply's own `Vary`.
   */
  store(reply: Reply, vary = varyNames(reply.headers)): Reply {
    const { body } = reply;
    if (reply.opaque || vary.includes('*')) return reply;
    if (body instanceof ArrayBuffer) {
      this.call.whenAccepted(() => this.#write({ ...reply, body }, vary));
      return reply;
    }
    let chunks: Uint8Array[] | undefined = [];
    let bytes = 0;
    const collector = new TransformStream<Uint8Array, Uint8Array>({
      transform: (chunk, controller) => {
        bytes += chunk.length;
        if (bytes > this.#setup.store.maxBytes) chunks = undefined;
        chunks?.push(chunk);
        controller.enqueue(chunk);
      },
      flush: () => {
        const whole = chunks && { ...reply, receivedAt: stamp(), body: concatBytes(chunks.splice(0)) };
        if (whole) this.call.whenAccepted(() => this.#write(whole, vary));
      },
    });
    return { ...reply, body: body.pipeThrough(collector) };
  }

  /** Removes every entry for a URL. A failing cache does not fail the request. */
  invalidate(url: string): Promise<void> {
    return this.#setup.store.invalidateQuietly({ url: this.#url(url) });
  }

  get #tags(): string[] {
    return this.request.cache.tags ?? [];
  }

  #url(url: string): string {
    return storedUrl(url, this.request.cache.excludeKeys ?? []);
  }

  async #write(reply: Reply & WireReply, vary: string[]): Promise<void> {
    const { request } = this;
    const { store, shouldStore } = this.#setup;
    if (shouldStore && !(await shouldStore(request, reply))) return;
    await store.put({
      entry: { ...toEntry(this.#key, request, reply), vary, id: variantId(this.#key, vary, request.headers) },
      method: request.method,
      url: this.#url(request.url),
      tags: this.#tags,
      requestHeaders: request.headers,
      epoch: this.call.identity.epoch,
      since: this.#since,
    });
  }
}
