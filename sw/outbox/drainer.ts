import type { Identities } from '../identity/identity.js';
import { knownIdentity } from '../identity/known.js';
import { after, stamp } from '../primitives/time.js';
import type { Urgency } from '../protocol/outbox.js';
import type { Courier } from './courier.js';
import type { OutboxStore } from './outbox-store.js';
import type { WriteRecord } from './schema.js';
import { dueIn, type Urges } from './verdict.js';

const LEVELS = ['hint', 'credentials', 'now'] as const;
/** How many queues are drained side by side, which bounds the bodies held in memory. */
const MAX_LANES = 64;

export interface DrainerSetup {
  store: OutboxStore;
  courier: Courier;
  identities: Identities;
  asOnlyDrainer<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T>;
}

/** Sends the signed-in person's writes that are due: each queue in order, and the queues side by side. */
export class Drainer {
  /** Whether a write may be waiting to be sent again. It is not known before the first drain. */
  mayHaveWaiting = true;
  /** Whether the last look found a write in a backoff, or waiting for credentials. */
  hasResting = false;
  readonly #setup: DrainerSetup;
  readonly #urges: Urges = { hint: 0, credentials: 0, now: 0, renewed: 0 };
  /** Those who want the drain. When all have left, it ends after the attempts under way. */
  readonly #callers = new Set<AbortSignal>();
  #draining: Promise<number> | undefined;
  #isWoken = false;
  #wakes = 0;
  #resume = (): void => {};

  constructor(setup: DrainerSetup) {
    this.#setup = setup;
  }

  /** Makes due the writes that were last tried before `at`, and whose wait this urgency cuts short. */
  urge(urgency: Exclude<Urgency, 'timer'>, at: number): void {
    const now = stamp();
    for (const level of LEVELS.slice(0, LEVELS.indexOf(urgency) + 1))
      this.#urges[level] = Math.min(now, Math.max(this.#urges[level], at));
  }

  /** Has a drain that is under way look at the queues again. */
  wake(): void {
    this.mayHaveWaiting = this.#isWoken = true;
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

  /** Looks whether any write waits to be sent, now or later. */
  async findsWaiting(): Promise<boolean> {
    await this.#survey();
    return this.mayHaveWaiting;
  }

  /** Takes the lock only when there is something to send. */
  async #drainIfDue(): Promise<number> {
    this.#isWoken = false;
    const { due, wait } = await this.#survey();
    return due.length > 0 ? this.#setup.asOnlyDrainer((lock) => this.#runLanes(lock)) : wait;
  }

  async #survey(): Promise<{ due: string[]; wait: number }> {
    const { owner, updatedAt } = knownIdentity(await this.#setup.identities.current());
    this.#urges.renewed = updatedAt;
    const heads = await this.#setup.store.heads(owner);
    this.mayHaveWaiting = heads.some(({ state }) => state !== 'failed');
    const now = stamp();
    const waits = heads.map((head) => dueIn(head, this.#urges, now));
    this.hasResting = heads.some(({ state }, index) => state !== 'failed' && waits[index] !== 0);
    const due = heads.filter((_, index) => waits[index] === 0).sort((a, b) => a.sequence - b.sequence);
    return {
      due: due.map(({ queue }) => queue),
      wait: waits.reduce((least, wait) => (wait > 0 && wait < least ? wait : least), Infinity),
    };
  }

  async #runLanes(lock: AbortSignal): Promise<number> {
    const lanes = new Map<string, Promise<void>>();
    let backlog: string[] = [];
    // A queue whose storage fails sits out the rest of this drain, and the others go on.
    const faults = new Map<string, unknown>();
    const goesOn = (): boolean => !lock.aborted && [...this.#callers].some((signal) => !signal.aborted);
    const startLanes = (): void => {
      while (goesOn() && lanes.size < MAX_LANES) {
        const queue = backlog.pop();
        if (queue === undefined) return;
        if (lanes.has(queue) || faults.has(queue)) continue;
        const lane = this.#runLane(queue, lock, goesOn)
          .catch((error: unknown) => void faults.set(queue, error))
          .then(() => {
            lanes.delete(queue);
            startLanes();
            // A survey reads every queue, so it waits until those of the last one have had their turn.
            if (backlog.length === 0 || !goesOn()) this.wake();
          });
        lanes.set(queue, lane);
      }
    };

    try {
      for (;;) {
        this.#isWoken = false;
        const { due, wait } = await this.#survey();
        backlog = due.reverse();
        startLanes();
        if (lanes.size === 0 && !(this.#isWoken && goesOn())) {
          if (faults.size > 0) throw [...faults.values()][0];
          return due.length > 0 ? 0 : wait;
        }
        if (!this.#isWoken) await this.#pause(wait);
      }
    } finally {
      // The lock is kept until no attempt is under way.
      backlog = [];
      await Promise.all(lanes.values());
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

  async #runLane(queue: string, lock: AbortSignal, goesOn: () => boolean): Promise<void> {
    const { store, courier, identities } = this.#setup;
    let expected: WriteRecord | undefined;
    while (goesOn()) {
      const wakes = this.#wakes;
      const { owner } = await identities.current();
      const [head, next] = await store.front(owner, queue, expected);
      if (!head || dueIn(head, this.#urges, stamp()) > 0) return;
      const hasLeft = await courier.attempt(head, lock);
      // A wake may mean that an earlier write has been put back in line.
      expected = hasLeft && wakes === this.#wakes ? next : undefined;
    }
  }
}
