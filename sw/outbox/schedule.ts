import type { Identities } from '../identity/identity.js';
import { knownIdentity } from '../identity/known.js';
import { stamp } from '../primitives/time.js';
import type { WakeReason } from '../protocol/outbox.js';
import type { OutboxStore } from './outbox-store.js';
import type { WriteRecord } from './schema.js';
import { dueIn, type WakeTimes } from './verdict.js';

const REASONS = ['hint', 'credentials', 'now'] as const;

/**
 * Which of the signed-in person's queues are due, and when the others will be. It reads their heads once, a page at
 * a time, and from then on only those of queues that have changed. So no step costs more with more queues.
 */
export class Schedule {
  /** The queues whose head is due, or has changed since it was read. */
  readonly due = new Set<string>();
  /** The heads that are in a backoff or wait for credentials, by queue. */
  readonly waiting = new Map<string, WriteRecord>();
  /** Whose queues these are. */
  owner: string | undefined;
  isLoaded = false;
  readonly #store: OutboxStore;
  readonly #identities: Identities;
  readonly #retryGap: number;
  readonly #wakes: WakeTimes = { hint: 0, credentials: 0, now: 0, renewed: 0 };
  #loading: { lastQueue?: string | undefined } = {};
  /** No waiting head is due between these times. */
  #quietFrom = 0;
  #quietUntil = 0;
  #nextRetryAt = 0;

  /** The timer ends one backoff every `retryGap` at most, so that thousands of queues do not flood a sick server. */
  constructor(store: OutboxStore, identities: Identities, retryGap: number) {
    this.#store = store;
    this.#identities = identities;
    this.#retryGap = retryGap;
  }

  /** Makes due the writes that were last tried before `at`, and whose wait this reason cuts short. */
  wake(reason: Exclude<WakeReason, 'timer'>, at: number): void {
    for (const level of REASONS.slice(0, REASONS.indexOf(reason) + 1))
      this.#wakes[level] = Math.min(stamp(), Math.max(this.#wakes[level], at));
    this.#quietUntil = 0;
  }

  /** Has the heads read again. */
  reload(): void {
    this.isLoaded = false;
    this.#loading = {};
  }

  /** Brings `due` up to date, and gives the milliseconds until that is worth doing again. */
  async update(): Promise<number> {
    const { owner, updatedAt } = knownIdentity(await this.#identities.current());
    if (owner !== this.owner) {
      this.owner = owner;
      this.reload();
      this.due.clear();
      this.waiting.clear();
    }
    if (updatedAt !== this.#wakes.renewed) this.#quietUntil = 0;
    this.#wakes.renewed = updatedAt;
    while (!this.isLoaded) {
      const loading = this.#loading;
      const heads = await this.#store.heads(owner, loading.lastQueue);
      loading.lastQueue = heads.at(-1)?.queue;
      this.isLoaded = heads.length === 0 && loading === this.#loading;
      for (const head of heads.sort((a, b) => a.sequence - b.sequence)) this.place(head);
      if (this.due.size > 0) return 0;
    }
    const now = stamp();
    if (now >= this.#quietUntil || now < this.#quietFrom) {
      if (now < this.#quietFrom) this.#nextRetryAt = 0;
      this.#quietUntil = Infinity;
      for (const head of this.waiting.values())
        if (this.place(head, now, this.#nextRetryAt)) this.#nextRetryAt = now + this.#retryGap;
    }
    return this.waiting.size > 0 ? Math.ceil(this.#quietUntil - now) : Infinity;
  }

  /** Files a queue's head, and says whether it is due. */
  place(head: WriteRecord, now = stamp(), notBefore = 0): boolean {
    const { queue } = head;
    // Only a change to it or to what it waits for helps, and that is announced.
    if (head.owner !== this.owner || head.state === 'failed' || head.waitsFor?.length) return false;
    const wait = dueIn(head, this.#wakes, now, notBefore);
    this.#quietFrom = now;
    if (wait > 0) {
      head.data = undefined;
      this.waiting.set(queue, head);
      this.#quietUntil = Math.min(this.#quietUntil, now + wait);
    } else {
      this.waiting.delete(queue);
      this.due.add(queue);
    }
    return wait === 0;
  }
}
