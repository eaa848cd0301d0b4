import type { Identities } from '../identity/identity.js';
import { after } from '../primitives/time.js';
import type { OutboxStore } from './outbox-store.js';
import type { Schedule } from './schedule.js';
import type { WriteRecord } from './schema.js';
import type { Sender } from './sender.js';

/** How many queues are drained side by side, which bounds the bodies held in memory. */
const MAX_ACTIVE_QUEUES = 64;

export interface DrainerSetup {
  store: OutboxStore;
  schedule: Schedule;
  sender: Sender;
  identities: Identities;
  asOnlyDrainer<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T>;
}

/** Sends the signed-in person's writes that are due: each queue in order, and the queues side by side. */
export class Drainer {
  readonly #setup: DrainerSetup;
  /** Those who want the drain. When all have left, it ends after the attempts under way. */
  readonly #callers = new Set<AbortSignal>();
  #draining: Promise<number> | undefined;
  #isWoken = false;
  #wakes = 0;
  #resume = (): void => {};

  constructor(setup: DrainerSetup) {
    this.#setup = setup;
  }

  get isDraining(): boolean {
    return this.#callers.size > 0;
  }

  /** Has a drain that is under way look at the schedule again. */
  wake(): void {
    this.#isWoken = true;
    this.#wakes++;
    this.#resume();
  }

  /** Joins the drain or starts one. Resolves, when nothing is due, to the milliseconds until something is. */
  async drain(signal: AbortSignal): Promise<number> {
    this.#callers.add(signal);
    this.wake();
    try {
      for (;;) {
        this.#draining ??= this.#drainIfDue().finally(() => (this.#draining = undefined));
        const wait = await this.#draining;
        if (!this.#isWoken || signal.aborted) return wait;
      }
    } finally {
      this.#callers.delete(signal);
    }
  }

  /** Takes the lock only when there may be something to send. */
  async #drainIfDue(): Promise<number> {
    const { schedule } = this.#setup;
    this.#isWoken = false;
    const wait = await schedule.update();
    return schedule.due.size > 0 ? this.#setup.asOnlyDrainer((lock) => this.#drainQueues(lock)) : wait;
  }

  async #drainQueues(lock: AbortSignal): Promise<number> {
    const { schedule } = this.#setup;
    const active = new Map<string, Promise<void>>();
    // A queue whose storage fails sits out the rest of this drain, and the others go on.
    const faults = new Map<string, unknown>();
    const goesOn = (): boolean => !lock.aborted && [...this.#callers].some((signal) => !signal.aborted);
    try {
      for (;;) {
        this.#isWoken = false;
        const wait = await schedule.update();
        for (const queue of goesOn() ? schedule.due : []) {
          if (active.size >= MAX_ACTIVE_QUEUES) break;
          if (active.has(queue) || faults.has(queue)) continue;
          const draining = this.#drainQueue(queue, lock, goesOn)
            .catch((error: unknown) => {
              faults.set(queue, error);
              schedule.due.add(queue);
            })
            .then(() => {
              active.delete(queue);
              this.#isWoken = true;
              this.#resume();
            });
          active.set(queue, draining);
        }
        if (active.size === 0 && !((this.#isWoken || !schedule.isLoaded) && goesOn())) {
          if (faults.size > 0) throw [...faults.values()][0];
          return schedule.due.size > 0 ? 0 : wait;
        }
        if (!this.#isWoken) await this.#pause(wait);
      }
    } finally {
      // The lock is kept until no attempt is under way.
      await Promise.all(active.values());
    }
  }

  /** Until woken, or until a queue that is backing off is due while others are still being sent. */
  #pause(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const cancel = after(ms, resolve);
      this.#resume = () => {
        cancel();
        resolve();
      };
    });
  }

  async #drainQueue(queue: string, lock: AbortSignal, goesOn: () => boolean): Promise<void> {
    const { store, schedule, sender, identities } = this.#setup;
    let expected: WriteRecord | undefined;
    for (;;) {
      const wakes = this.#wakes;
      const { owner } = await identities.current();
      if (owner !== schedule.owner || !goesOn()) return;
      schedule.due.delete(queue);
      schedule.waiting.delete(queue);
      const [head, next] = await store.front(owner, queue, expected);
      if (!head || !schedule.place(head)) return;
      const isDelivered = await sender.attempt(head, lock);
      // A wake may mean that an earlier write has been put back in line.
      expected = isDelivered && wakes === this.#wakes ? next : undefined;
    }
  }
}
