import type { Urgency, WriteOutcome } from '../../sw/protocol/outbox.js';
import { after } from '../../sw/protocol/time.js';
import type { Link } from '../link/link.js';

/** The longest wait after a drain that failed because storage or the worker did. */
const MAX_FAILURE_PAUSE = 300_000;

type Settled = Exclude<WriteOutcome, { state: 'pending' }>;

/**
 * Starts the outbox's drain whenever sending may have become possible, and keeps the backoff timer, which a worker
 * cannot do because it may be stopped. It also tells those who wait on a write.
 */
export class OutboxPump {
  /** Called after each change to the outbox, in any tab. */
  readonly listeners = new Set<() => void>();
  readonly #link: Link;
  readonly #waiters = new Map<
    string,
    { outcome: Promise<Settled>; resolve(outcome: Settled): void; reject(error: unknown): void }
  >();
  #draining = 0;
  #failures = 0;
  #isWanted = false;
  #cancelTimer = (): void => {};

  constructor(link: Link) {
    this.#link = link;
    link.channel('outbox', ({ ids, due }) => {
      if (due) this.wake('timer');
      this.#changed(ids);
    });
    globalThis.addEventListener('online', () => this.wake('hint'));
    globalThis.document?.addEventListener('visibilitychange', () => document.hidden || this.wake('hint'));
  }

  /** Resolves when nothing more is due. */
  async drain(urgency: Urgency): Promise<void> {
    this.#draining++;
    let wait: number | undefined;
    try {
      wait = await this.#link.run('outbox.drain', urgency, { isMovable: true });
      this.#failures = 0;
    } catch (error) {
      wait = Math.min(MAX_FAILURE_PAUSE, 1000 * 2 ** this.#failures++);
      throw error;
    } finally {
      this.#draining--;
      this.#cancelTimer();
      this.#cancelTimer = after(wait ?? false, () => this.wake('timer'));
      // A worker that was killed may not have announced its last change.
      this.#changed([...this.#waiters.keys()]);
      if (this.#isWanted) this.wake('timer');
    }
  }

  /** Resolves when the write has been delivered, has failed, or is gone. */
  outcome(id: string): Promise<Settled> {
    let waiter = this.#waiters.get(id);
    if (!waiter) {
      let settle = { resolve: (_outcome: Settled): void => {}, reject: (_error: unknown): void => {} };
      const outcome = new Promise<Settled>((resolve, reject) => (settle = { resolve, reject }));
      this.#waiters.set(
        id,
        (waiter = { outcome: outcome.finally(() => this.#waiters.delete(id)), ...settle }),
      );
      void this.#check([id]);
    }
    return waiter.outcome;
  }

  #changed(ids: string[]): void {
    for (const listener of this.listeners) listener();
    const awaited = ids.filter((id) => this.#waiters.has(id));
    if (awaited.length > 0) void this.#check(awaited);
  }

  async #check(ids: string[]): Promise<void> {
    try {
      (await this.#link.run('outbox.outcomes', { ids })).forEach((outcome, index) => {
        if (outcome.state !== 'pending') this.#waiters.get(ids[index] ?? '')?.resolve(outcome);
      });
    } catch (error) {
      for (const id of ids) this.#waiters.get(id)?.reject(error);
    }
  }

  wake(urgency: Urgency): void {
    this.#isWanted = urgency === 'timer' && this.#draining > 0;
    // No one waits on this drain. The writes stay stored, and the timer is set.
    if (!this.#isWanted) this.drain(urgency).catch(() => {});
  }
}
