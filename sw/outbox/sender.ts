import type { CacheStore } from '../cache-store/cache-store.js';
import type { Calls } from '../calls/calls.js';
import { replyText } from '../http/reply-text.js';
import { credentialsFor } from '../identity/credentials-stage.js';
import type { Identities } from '../identity/identity.js';
import { adaptPredicate, toPlatformRequest } from '../interceptors/platform.js';
import { follow } from '../primitives/abort.js';
import { concatBytes } from '../primitives/bytes.js';
import { checkOneOf } from '../primitives/checks.js';
import { getHeader } from '../primitives/header-list.js';
import { stamp } from '../primitives/time.js';
import type { TimeoutOptions } from '../protocol/policies.js';
import { byteSize, isOk, type WireReply, type WireRequest } from '../protocol/request.js';
import { toResponse } from '../protocol/response.js';
import { outcomeOf } from '../stage/outcome.js';
import { chunksOf, type Identity, type Reply } from '../stage/stage.js';
import { isQuotaError } from '../storage/database.js';
import type { OutboxSettings } from './options.js';
import type { OutboxStore } from './outbox-store.js';
import { withRealIds } from './real-ids.js';
import type { Results } from './results.js';
import type { KeptReply, OutboxDatabase, WriteRecord } from './schema.js';
import { isTempId, parseJson, realIdIn } from './temp-ids.js';
import { afterFailure, LOST, replyTimeout, verdictOf, VERDICTS, type Verdict } from './verdict.js';

/** How much of a reply's body is kept with a result or a failure, and how large one may be to stay with an edit. */
const MAX_KEPT_BYTES = 2 ** 20;
const MAX_EDIT_BYTES = 2 ** 16;

export interface SenderSetup {
  calls: Calls;
  identities: Identities;
  cache: CacheStore;
  database: OutboxDatabase;
  store: OutboxStore;
  settings: OutboxSettings;
  results: Results;
  /** The worker's own. */
  options: { timeouts?: TimeoutOptions; authenticator?: unknown };
  onDelivered(): void;
}

/** Makes one attempt at a write, and records how it went. */
export class Sender {
  readonly #setup: SenderSetup;
  readonly #sending = new Map<string, AbortController>();

  constructor(setup: SenderSetup) {
    this.#setup = setup;
  }

  isSending(id: string): boolean {
    return this.#sending.has(id);
  }

  stop(id: string): void {
    this.#sending.get(id)?.abort();
  }

  /** Resolves to whether the write was delivered. */
  async attempt(write: WriteRecord, lock: AbortSignal): Promise<boolean> {
    const controller = new AbortController();
    const stopFollowing = follow(lock, controller);
    this.#sending.set(write.id, controller);
    try {
      return await this.#attempt(write, controller);
    } finally {
      stopFollowing();
      this.#sending.delete(write.id);
    }
  }

  async #attempt(head: WriteRecord, controller: AbortController): Promise<boolean> {
    const { calls, identities, cache, database, store, settings } = this.#setup;
    // Stamped before the credentials are read, so that any newer ones count as newer than the attempt.
    const startedAt = stamp();
    const identity = await identities.current();
    if (identity.owner !== head.owner) return false;
    const write = await cache.quota
      .withRoom(() => store.begin(head, startedAt))
      // With no room for the note, the write must go all the same, since only that frees the space.
      .catch((error: unknown) => (isQuotaError(error) ? head : Promise.reject(error)));
    if (!write) return false;
    const stored = await store.request(write.id);
    if (!stored) return store.end(write, LOST).then(() => false);

    let request = stored;
    const wasOnline = navigator.onLine;
    const send = async (): Promise<KeptReply> => {
      request = await withRealIds(database, write.owner, stored);
      return calls.run(this.#toSend(write, request, identity), { controller, identity, startedAt }, keep);
    };
    const outcome = await outcomeOf(send());
    const endedAt = stamp();
    const kept = 'reply' in outcome ? outcome.reply : undefined;
    const verdict = kept ? await this.#judge(write, request, kept.reply) : 'retry';
    if (kept && verdict === 'delivered') return this.#deliver(write, request, kept, endedAt).then(() => true);

    const ending = 'reply' in outcome ? { reply: outcome.reply.reply } : outcome;
    const isOffline = !wasOnline && !navigator.onLine;
    const canRenew = !!this.#setup.options.authenticator;
    const attempt = {
      outcome: ending,
      verdict,
      startedAt,
      endedAt,
      isOffline,
      canRenew,
      random: Math.random(),
    };
    const failure = verdict === 'failed' ? kept : undefined;
    await cache.quota.withRoom(
      () => store.end(write, afterFailure(write, attempt, settings), failure),
      byteSize(failure?.reply.body),
    );
    return false;
  }

  /** Our verdict, with the app's last word. If that throws, the write stays. */
  async #judge(write: WriteRecord, request: WireRequest, reply: WireReply): Promise<Verdict> {
    const { isDelivered, classify } = this.#setup.settings;
    let verdict = verdictOf(write, request, reply);
    if (
      verdict === 'delivered' &&
      isOk(reply) &&
      isDelivered &&
      !(await adaptPredicate(isDelivered)(request, reply))
    )
      verdict = 'retry';
    try {
      const attempt = { verdict, attempts: write.attempts + 1, mayHaveArrived: !!write.uncertainAt };
      const chosen = await classify?.(toResponse(reply, reply.body), toPlatformRequest(request), attempt);
      return checkOneOf("outbox.classify's result", chosen ?? verdict, VERDICTS);
    } catch (error) {
      console.error(error);
      return verdict === 'delivered' ? 'retry' : verdict;
    }
  }

  async #deliver(
    write: WriteRecord,
    request: WireRequest,
    kept: KeptReply,
    deliveredAt: number,
  ): Promise<void> {
    const { cache, store, results } = this.#setup;
    const { creates, affects = [] } = write;
    const { reply } = kept;
    const size = reply.body.byteLength;
    const bytes = isOk(reply) && size <= MAX_EDIT_BYTES && (creates || affects.length > 0) ? size : 0;
    const delivery = {
      deliveredAt,
      real: creates && isTempId(creates.tempId) ? realIdIn(reply, request.url, creates.path) : undefined,
      json: bytes ? parseJson(replyText(reply)) : undefined,
      bytes: bytes + write.bytes,
    };
    // The cache comes first: if the worker dies between the two, the write is sent again and does both.
    await Promise.all([
      ...(request.invalidates ?? []).map((tag) => cache.invalidateQuietly({ tag })),
      ...(write.staleTags ?? request.affects ?? []).map((tag) => cache.markStaleQuietly({ tag })),
    ]);
    try {
      await cache.quota.withRoom(() => store.deliver(write, delivery, kept), size);
    } catch (error) {
      if (!isQuotaError(error)) throw error;
      // The write must leave all the same, since only that frees the space.
      results.holdInMemory(write, kept);
      await store.remove(write.owner, write.id);
      // If there is still no room for its id, those that wait for it go on waiting, and `retry` fails them.
      await results.withRoom(() => store.deliver(write, delivery)).catch(() => {});
    }
    this.#setup.onDelivered();
  }

  #toSend(write: WriteRecord, stored: WireRequest, identity: Identity): WireRequest {
    const current = credentialsFor(stored.url, identity) ?? [];
    // Of a write from format 1 it is not known which headers are its own, so all are taken to be.
    const givesWay = (name: string): boolean =>
      name === 'authorization' || write.ownHeaders?.includes(name) === false;
    const timeouts = { ...this.#setup.options.timeouts, ...stored.timeouts };
    const wait = Math.max(replyTimeout(write), timeouts.total || 0);
    return {
      ...stored,
      headers: stored.headers.filter(([name]) => !givesWay(name) || getHeader(current, name) === undefined),
      // With `keepalive`, a body over 64 KiB would fail for ever.
      init: { ...stored.init, keepalive: false },
      timeouts: { headers: wait, stall: wait, ...timeouts },
      retry: false,
      invalidates: undefined,
      affects: undefined,
      delivery: 'response',
      isFromOutbox: true,
    };
  }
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
