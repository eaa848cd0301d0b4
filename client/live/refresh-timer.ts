import { after } from '../../sw/primitives/time.js';
import type { SharedRead } from './shared-read.js';

/** Refreshes a read when its last fetch, in any tab, lies an interval back. */
export class RefreshTimer {
  readonly #interval: number;
  #entry: unknown;
  #cancel: (() => void) | undefined;

  constructor(interval: number) {
    this.#interval = interval;
  }

  /** Call it after each change of the read. */
  follow(read: SharedRead<unknown> | undefined): void {
    if (!read) return;
    const { entry, isFetching } = read.state;
    if (isFetching || entry !== this.#entry) this.stop();
    this.#entry = entry;
    if (isFetching) return;
    this.#cancel ??= after(this.#interval, () => {
      this.#cancel = undefined;
      // A hidden page fetches when it is shown again, which also starts the timer.
      if (!globalThis.document?.hidden) void read.refreshIfUnchanged();
    });
  }

  stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }
}
