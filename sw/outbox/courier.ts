import type { CacheStore } from '../cache/cache-store.js';
import type { Calls } from '../calls.js';
import type { Identities, Identity } from '../identity/identity.js';
import { adaptPredicate } from '../interceptors/platform.js';
import { follow } from '../protocol/abort.js';
import { concatBytes } from '../protocol/bytes.js';
import { StorageError } from '../protocol/errors.js';
import { isOk, type WireRequest } from '../protocol/request.js';
import { stamp } from '../protocol/time.js';
import { outcomeOf } from '../retry/retry-policy.js';
import { chunksOf, type Reply } from '../stage.js';
import { isQuotaError } from '../storage/database.js';
import type { OutboxSettings } from './options.js';
import type { OutboxStore } from './outbox-store.js';
import type { ReplyRecord, WriteRecord } from './schema.js';
import { afterFailure } from './verdict.js';

/** How much of a reply's body is kept with a result or a failure. */
const MAX_KEPT_BYTES = 2 ** 20;

export interface CourierSetup {
  calls: Calls;
  identities: Identities;
  cache: CacheStore;
  store: OutboxStore;
  settings: OutboxSettings;
  /** Tells the pages that a write has changed. */
  announce(id: string): void;
}

/** Makes one attempt at a write, and records how it went. */
export class Courier {
  readonly #setup: CourierSetup;
  readonly #sending = new Map<string, AbortController>();

  constructor(setup: CourierSetup) {
    this.#setup = setup;
    // Cookies change with the person, so a write that is still waiting for a slot must not go now.
    setup.identities.onChange((_identity, switched) => switched && this.stop());
  }

  isSending(id: string): boolean {
    return this.#sending.has(id);
  }

  /** Aborts the attempt at one write, or all of them. The writes stay queued. */
  stop(id?: string): void {
    for (const [key, controller] of this.#sending) if (id === undefined || id === key) controller.abort();
  }

  async attempt(write: WriteRecord, identity: Identity, lock: AbortSignal): Promise<void> {
    const controller = new AbortController();
    const stopFollowing = follow(lock, controller);
    this.#sending.set(write.id, controller);
    this.#setup.announce(write.id);
    try {
      await this.#attempt(write, identity, controller);
    } finally {
      stopFollowing();
      this.#sending.delete(write.id);
      this.#setup.announce(write.id);
    }
  }

  async #attempt(write: WriteRecord, identity: Identity, controller: AbortController): Promise<void> {
    const { calls, identities, cache, store, settings } = this.#setup;
    const startedAt = stamp();
    const stored = await store.request(write.id);
    if (identities.latest.epoch !== identity.epoch) return;
    const send = async (request: WireRequest | undefined): Promise<ReplyRecord> => {
      if (!request) throw new StorageError('The stored request is missing');
      const once: WireRequest = {
        ...request,
        retry: false,
        invalidates: undefined,
        delivery: 'response',
        isFromOutbox: true,
      };
      return calls.run(once, { controller, identity, startedAt }, keep);
    };
    const outcome = await outcomeOf(send(stored));
    const kept = 'reply' in outcome ? outcome.reply : undefined;

    if (stored && kept && (await this.#isDelivered(stored, kept))) {
      // Invalidating comes first: if the worker dies between the two, the write is sent again and does both.
      await Promise.all((stored.invalidates ?? []).map((tag) => cache.invalidateQuietly({ tag })));
      return store.deliver(write.id, kept).catch(async (error: unknown) => {
        if (!isQuotaError(error)) throw error;
        await cache.makeRoom(kept.reply.body.byteLength);
        return store.deliver(write.id, {
          reply: { ...kept.reply, body: new ArrayBuffer(0) },
          isTruncated: true,
        });
      });
    }
    const ending = 'reply' in outcome ? { reply: outcome.reply.reply } : outcome;
    const attempt = { outcome: ending, startedAt, endedAt: stamp(), random: Math.random() };
    const changes = afterFailure(write, attempt, settings);
    await store.update(write.owner, write.id, changes, changes.state === 'failed' ? kept : undefined);
  }

  async #isDelivered(request: WireRequest, { reply }: ReplyRecord): Promise<boolean> {
    const { isDelivered } = this.#setup.settings;
    return isOk(reply) && (!isDelivered || adaptPredicate(isDelivered)(request, reply));
  }
}

async function keep({ body, opaque: _opaque, ...head }: Reply): Promise<ReplyRecord> {
  const chunks: Uint8Array[] = [];
  let room = MAX_KEPT_BYTES;
  for await (const chunk of chunksOf(body)) {
    chunks.push(chunk.subarray(0, room));
    room -= chunk.length;
    if (room < 0) break;
  }
  return { reply: { ...head, body: concatBytes(chunks) }, isTruncated: room < 0 };
}
