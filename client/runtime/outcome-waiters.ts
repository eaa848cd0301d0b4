import { after } from '../../sw/primitives/time.js';
import type { WriteOutcome } from '../../sw/protocol/outbox.js';
import type { Link } from '../link/link.js';

export type Settled = Exclude<WriteOutcome, { state: 'pending' }>;

interface Waiter {
  resolve(outcome: Settled): void;
  reject(error: unknown): void;
}

/** Those in this page who wait to hear what became of a write. */
export class OutcomeWaiters {
  readonly #link: Link;
  readonly #waiters = new Map<string, Waiter[]>();
  #isSweepDue = false;

  constructor(link: Link) {
    this.#link = link;
  }

  /** Resolves when the write has been delivered, has failed, or is gone. */
  outcome(id: string): Promise<Settled> {
    return new Promise((resolve, reject) => {
      this.#waiters.set(id, [...(this.#waiters.get(id) ?? []), { resolve, reject }]);
      void this.check([id]);
    });
  }

  /** Asks about those of these writes that someone waits on. */
  async check(changed: string[]): Promise<void> {
    const ids = changed.filter((id) => this.#waiters.has(id));
    if (ids.length === 0) return;
    try {
      const outcomes = await this.#link.run('outbox.outcomes', { ids });
      ids.forEach((id, index) => {
        const outcome = outcomes[index];
        if (outcome && outcome.state !== 'pending')
          for (const waiter of this.#take(id)) waiter.resolve(outcome);
      });
    } catch (error) {
      for (const waiter of ids.flatMap((id) => this.#take(id))) waiter.reject(error);
    }
  }

  /** Asks about all of them soon: the more there are the later, so that a run of new writes is not quadratic. */
  sweep(): void {
    if (this.#isSweepDue || this.#waiters.size === 0) return;
    this.#isSweepDue = true;
    after(this.#waiters.size, () => {
      this.#isSweepDue = false;
      void this.check([...this.#waiters.keys()]);
    });
  }

  #take(id: string): Waiter[] {
    const waiters = this.#waiters.get(id) ?? [];
    this.#waiters.delete(id);
    return waiters;
  }
}
