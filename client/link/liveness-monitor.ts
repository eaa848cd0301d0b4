import { randomId } from '../../sw/primitives/random-id.js';
import type { Command } from '../../sw/protocol/messages.js';

/** How often the page looks whether it is still busy. Calls in quick succession share one vigil. */
const TICK = 150;
/** The slower check, in ticks of silence: when to ping, and when to give up with and without locks. */
const PING_AFTER = 10;
const PATIENCE = { withLock: 200, withoutLock: 40 };

export interface LivenessOptions {
  /** The lock that the worker holds for its life. */
  workerLock: string | undefined;
  isBusy(): boolean;
  send(command: Command): void;
  onLost(): void;
}

/**
 * While the page has work, each side waits on the other's Web Lock to learn of its death. An idle page holds and
 * awaits no lock, so that it can enter the back/forward cache.
 */
export class LivenessMonitor {
  readonly #options: LivenessOptions;
  #timer: ReturnType<typeof setInterval> | undefined;
  #lockWaits: AbortController | undefined;
  #releaseOwnLock: (() => void) | undefined;
  /** Locks that are let go once the worker has stopped waiting on them. */
  readonly #leaving: (() => void)[] = [];
  #silentTicks = 0;
  #pingedAt = 0;
  #hadWork = false;

  constructor(options: LivenessOptions) {
    this.#options = options;
  }

  /** The page has new work. */
  begin(): void {
    this.#hadWork = true;
    if (this.#timer !== undefined) return;
    this.#silentTicks = 0;
    this.#timer = setInterval(() => this.#tick(), TICK);
    const { workerLock } = this.#options;
    if (workerLock !== undefined && navigator.locks) this.#lock(workerLock);
  }

  heard(): void {
    this.#silentTicks = 0;
  }

  unwatched(): void {
    this.#leaving.shift()?.();
  }

  close(): void {
    this.#end();
    for (const release of this.#leaving.splice(0)) release();
  }

  #lock(workerLock: string): void {
    const { signal } = (this.#lockWaits = new AbortController());
    const name = `wayhouse:page:${randomId()}`;
    const hold = (release: () => void): void => {
      if (signal.aborted) return release();
      this.#releaseOwnLock = release;
      this.#options.send({ type: 'watch', lock: name });
    };
    void Promise.allSettled([
      navigator.locks.request(
        workerLock,
        { mode: 'shared', signal },
        () => signal.aborted || this.#options.onLost(),
      ),
      navigator.locks.request(name, () => new Promise<void>(hold)),
    ]);
  }

  /** Counting ticks, and not time, means that a timer which comes late after a freeze is no sign of death. */
  #tick(): void {
    if (!this.#options.isBusy()) {
      if (!this.#hadWork) this.#end();
      this.#hadWork = false;
      return;
    }
    if (++this.#silentTicks === PING_AFTER) {
      this.#pingedAt = realTime();
      this.#options.send({ type: 'ping' });
    }
    const patience = PATIENCE[this.#lockWaits ? 'withLock' : 'withoutLock'];
    const isOverdue = (): boolean => Math.abs(realTime() - this.#pingedAt) >= (patience - PING_AFTER) * TICK;
    if (this.#silentTicks > patience && isOverdue()) this.#options.onLost();
  }

  #end(): void {
    clearInterval(this.#timer);
    this.#lockWaits?.abort();
    if (this.#releaseOwnLock) {
      this.#leaving.push(this.#releaseOwnLock);
      this.#options.send({ type: 'watch', lock: undefined });
    }
    this.#timer = this.#lockWaits = this.#releaseOwnLock = undefined;
  }
}

/** An app's tests may fake `Date` and the timers, and run through minutes of ticks before any answer can come. */
function realTime(): number {
  return new File([], '').lastModified;
}
