import { notify } from '../../sw/primitives/notify.js';
import type { Progress } from '../request/progress.js';

/** Turns byte counts into a listener's events. The worker and XMLHttpRequest each count every 50 ms at most. */
export class ProgressMeter {
  readonly #listener: (progress: Progress) => void;
  #start = { loaded: 0, at: performance.now() };
  #loaded = 0;
  #total: number | undefined;
  #hasReported = false;
  #isDone = false;

  constructor(listener: (progress: Progress) => void) {
    this.#listener = listener;
  }

  /** An attempt begins. */
  restart(loaded: number, total: number | undefined): void {
    this.#start = { loaded, at: performance.now() };
    this.#total = total;
    this.#isDone = false;
    this.#report(loaded);
  }

  advance(loaded: number): void {
    if (!this.#isDone && loaded > this.#loaded) this.#report(loaded);
  }

  /** Takes the worker's count. */
  update({ loaded, total, isStart }: { loaded: number; total: number | undefined; isStart: boolean }): void {
    if (isStart) return this.restart(loaded, total);
    // A call that joined another's request has missed the start.
    if (!this.#hasReported) this.#total = total;
    this.advance(loaded);
  }

  finish(loaded: number): void {
    if (this.#isDone) return;
    this.#isDone = true;
    // A reply from the cache had no start, and its size is plain. One to HEAD has less than it announces.
    if (!this.#hasReported || loaded < (this.#total ?? 0)) this.#total = loaded;
    this.#report(loaded);
  }

  #report(loaded: number): void {
    const now = performance.now();
    this.#hasReported = true;
    this.#loaded = loaded;
    // Another origin may hide that its Content-Length counts compressed bytes.
    if (loaded > (this.#total ?? Infinity)) this.#total = undefined;
    const total = this.#total;
    const speed = ((loaded - this.#start.loaded) * 1000) / Math.max(1, now - this.#start.at);
    const fraction = this.#isDone ? 1 : total && loaded / total;
    notify(this.#listener, {
      loaded,
      ...(total !== undefined && { total }),
      ...(fraction !== undefined && { fraction }),
      speed,
      done: this.#isDone,
    });
  }
}
