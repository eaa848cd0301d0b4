import { randomId } from '../../sw/primitives/random-id.js';
import type { Command } from '../../sw/protocol/messages.js';

/** How often the page looks whether it is still busy. Calls in quick succession share one lock. */
const TICK = 150;
/** Without a lock to wait on, in ticks of silence: when to ping the worker, and when to give up on it. */
const PING_AFTER = 10;
const GIVE_UP_AFTER = 40;

export interface LivenessOptions {
  /** The lock that the worker holds for its life. */
  workerLock: string | undefined;
  /** Whether the browser may stop the worker, which it never does to a dedicated one. */
  canStop: boolean;
  isBusy(): boolean;
  send(command: Command): void;
  onLost(): void;
}

/**
 * While the page has work, each side waits on the other's Web Lock to learn of its death. An idle page holds and
 * awaits no lock, so that it can enter the back/forward cache. Silence counts only where there is no lock, since an
 * app's fake timers can run through minutes before any answer can come.
 */
export class LivenessMonitor {
  readonly #options: LivenessOptions;
  #timer: ReturnType<typeof setInterval> | undefined;
  #lockWaits: AbortController | undefined;
  #releaseOwnLock: (() => void) | undefined;
  /** Locks that are let go once the worker has stopped waiting on them. */
  readonly #leaving: (() => void)[] = [];
  #silentTicks = 0;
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
    if (workerLock && navigator.locks) this.#lock(workerLock);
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
    // Locks have failed here, so pings take over, unless the wait was only called off.
    const onRefused = (): unknown => signal.aborted || (this.#lockWaits = undefined);
    navigator.locks
      .request(workerLock, { mode: 'shared', signal }, () => signal.aborted || this.#options.onLost())
      .catch(onRefused);
    navigator.locks.request(name, () => new Promise<void>(hold)).catch(onRefused);
  }

  /** Counting ticks, and not time, means that a timer which comes late after a freeze is no sign of death. */
  #tick(): void {
    if (!this.#options.isBusy()) {
      if (!this.#hadWork) this.#end();
      this.#hadWork = false;
      return;
    }
    if (this.#lockWaits || !this.#options.canStop) return;
    if (++this.#silentTicks === PING_AFTER) this.#options.send({ type: 'ping' });
    if (this.#silentTicks > GIVE_UP_AFTER) this.#options.onLost();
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
