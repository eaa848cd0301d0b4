import { after } from '../../sw/primitives/time.js';
import type { Edit } from '../../sw/protocol/edits.js';
import type { WakeReason } from '../../sw/protocol/outbox.js';
import type { Link } from '../link/link.js';
import { OutcomeWaiters } from './outcome-waiters.js';

/** The longest wait after a drain that failed because storage or the worker did. */
const MAX_FAILURE_PAUSE = 300_000;

/**
 * Starts the outbox's drain whenever sending may have become possible, and keeps the backoff timer, which a worker
 * cannot do because it may be stopped.
 */
export class OutboxScheduler {
  /** Called when the outbox may have changed, in any tab, with whether a write is known to have. */
  readonly listeners = new Set<(isCertain: boolean) => void>();
  readonly waiters: OutcomeWaiters;
  /** Hears of each write of this page as `enqueue` is called. `storing` settles with its commit. */
  onEnqueue: ((edit: Edit, storing: Promise<unknown>) => void) | undefined;
  readonly #link: Link;
  #draining = 0;
  #failures = 0;
  #isWanted = false;
  #cancelTimer = (): void => {};

  constructor(link: Link) {
    this.#link = link;
    this.waiters = new OutcomeWaiters(link);
    if (link.isServer) return;
    const retryNow = (): void => this.wake('hint');
    link.channel(
      'outbox',
      ({ ids, due }) => {
        if (due) this.wake('timer');
        void this.waiters.check(ids);
        this.#changed(ids.length > 0);
      },
      () => {
        this.waiters.sweep();
        this.#changed(false);
        retryNow();
      },
    );
    // The event can come a moment before the network works.
    addEventListener('online', () => (retryNow(), after(1000, retryNow)));
    globalThis.document?.addEventListener('visibilitychange', () => document.hidden || retryNow());
  }

  /** Resolves when nothing more is due. */
  async drain(reason: WakeReason): Promise<void> {
    this.#draining++;
    let wait: number | undefined;
    try {
      wait = await this.#link.run('outbox.drain', reason, { isMovable: true });
      this.#failures = 0;
    } catch (error) {
      wait = Math.min(MAX_FAILURE_PAUSE, 1000 * 2 ** this.#failures++);
      throw error;
    } finally {
      this.#draining--;
      this.#cancelTimer();
      this.#cancelTimer = after(wait ?? false, () => this.wake('timer'));
      // A worker that was killed may not have announced its last change.
      this.waiters.sweep();
      this.#changed(false);
      if (this.#isWanted) this.wake('timer');
    }
  }

  #changed(isCertain: boolean): void {
    for (const listener of this.listeners) listener(isCertain);
  }

  /** Starts a drain. Timers that fire during one share the next. */
  wake(reason: WakeReason): void {
    this.#isWanted = reason === 'timer' && this.#draining > 0;
    // No one waits on this drain. The writes stay stored, and the timer is set.
    if (!this.#isWanted) this.drain(reason).catch(() => {});
  }
}
