import type { CacheStore } from '../cache-store/cache-store.js';
import type { Calls } from '../calls/calls.js';
import { credentialsFor } from '../identity/credentials-stage.js';
import type { Identities } from '../identity/identity.js';
import { adaptPredicate } from '../interceptors/platform.js';
import { follow } from '../primitives/abort.js';
import { concatBytes } from '../primitives/bytes.js';
import { getHeader, withHeader } from '../primitives/header-list.js';
import { stamp } from '../primitives/time.js';
import { byteSize, isOk, type WireRequest } from '../protocol/request.js';
import { outcomeOf } from '../stage/outcome.js';
import { chunksOf, type Identity, type Reply } from '../stage/stage.js';
import { isQuotaError } from '../storage/database.js';
import type { OutboxSettings } from './options.js';
import type { OutboxStore } from './outbox-store.js';
import type { Results } from './results.js';
import type { KeptReply, WriteRecord } from './schema.js';
import { afterFailure, afterLoss } from './verdict.js';

/** How much of a reply's body is kept with a result or a failure. */
const MAX_KEPT_BYTES = 2 ** 20;

export interface CourierSetup {
  calls: Calls;
  identities: Identities;
  cache: CacheStore;
  store: OutboxStore;
  settings: OutboxSettings;
  results: Results;
  /** An attempt at the write has begun or ended. */
  onChange(id: string): void;
  onDelivered(): void;
}

/** Makes one attempt at a write, and records how it went. */
export class Courier {
  readonly #setup: CourierSetup;
  readonly #sending = new Map<string, AbortController>();

  constructor(setup: CourierSetup) {
    this.#setup = setup;
  }

  isSending(id: string): boolean {
    return this.#sending.has(id);
  }

  /** Aborts the attempt at one write, or all of them. The writes stay queued. */
  stop(id?: string): void {
    for (const [key, controller] of this.#sending) if (id === undefined || id === key) controller.abort();
  }

  /** Resolves to whether the write has left its queue's line. */
  async attempt(write: WriteRecord, lock: AbortSignal): Promise<boolean> {
    const controller = new AbortController();
    const stopFollowing = follow(lock, controller);
    this.#sending.set(write.id, controller);
    this.#setup.onChange(write.id);
    try {
      return await this.#attempt(write, controller);
    } finally {
      stopFollowing();
      this.#sending.delete(write.id);
      this.#setup.onChange(write.id);
    }
  }

  async #attempt(write: WriteRecord, controller: AbortController): Promise<boolean> {
    const { calls, identities, cache, store, settings } = this.#setup;
    const stored = await store.request(write.id);
    // Stamped before the credentials are read, so that any newer ones count as newer than the attempt.
    const startedAt = stamp();
    const identity = await identities.current();
    if (identity.owner !== write.owner) return false;
    if (!stored) {
      await store.update(write.owner, write.id, afterLoss(write));
      return !write.holdsQueue;
    }
    const outcome = await outcomeOf(
      calls.run(toSend(stored, identity), { controller, identity, startedAt }, keep),
    );
    const kept = 'reply' in outcome ? outcome.reply : undefined;
    if (kept && (await this.#isDelivered(stored, kept))) {
      await this.#deliver(write, stored, kept);
      return true;
    }

    const ending = 'reply' in outcome ? { reply: outcome.reply.reply } : outcome;
    const attempt = { outcome: ending, startedAt, endedAt: stamp(), random: Math.random() };
    const changes = afterFailure(write, attempt, settings);
    const failure = changes.state === 'failed' ? kept : undefined;
    await cache.quota.withRoom(
      () => store.update(write.owner, write.id, changes, failure),
      byteSize(failure?.reply.body),
    );
    return changes.inLine === 0;
  }

  async #deliver(write: WriteRecord, { invalidates = [] }: WireRequest, kept: KeptReply): Promise<void> {
    const { cache, store, results } = this.#setup;
    // Invalidating comes first: if the worker dies between the two, the write is sent again and does both.
    await Promise.all(invalidates.map((tag) => cache.invalidateQuietly({ tag })));
    try {
      await cache.quota.withRoom(() => store.deliver(write.id, kept), kept.reply.body.byteLength);
    } catch (error) {
      if (!isQuotaError(error)) throw error;
      // The write must leave all the same, since only that frees the space.
      results.holdInMemory(write, kept);
      await store.remove(write.owner, write.id);
    }
    this.#setup.onDelivered();
  }

  async #isDelivered(request: WireRequest, { reply }: KeptReply): Promise<boolean> {
    const { isDelivered } = this.#setup.settings;
    return isOk(reply) && (!isDelivered || adaptPredicate(isDelivered)(request, reply));
  }
}

function toSend(stored: WireRequest, identity: Identity): WireRequest {
  const hasToken = getHeader(credentialsFor(stored.url, identity) ?? [], 'authorization') !== undefined;
  return {
    ...stored,
    // A token that was stored with the write would stand in the way of the person's current one.
    headers: hasToken ? withHeader(stored.headers, 'authorization') : stored.headers,
    // With `keepalive`, a body over 64 KiB would fail for ever.
    init: { ...stored.init, keepalive: false },
    retry: false,
    invalidates: undefined,
    delivery: 'response',
    isFromOutbox: true,
  };
}

async function keep({ body, opaque: _opaque, ...head }: Reply): Promise<KeptReply> {
  const chunks: Uint8Array[] = [];
  let room = MAX_KEPT_BYTES;
  for await (const chunk of chunksOf(body)) {
    chunks.push(chunk.subarray(0, room));
    room -= chunk.length;
    if (room < 0) break;
  }
  return { reply: { ...head, body: concatBytes(chunks) }, isTruncated: room < 0 };
}
