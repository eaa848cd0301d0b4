import { transfer } from 'comlink';
import type { Notice } from '../protocol/messages.js';

/** One call stays open for unprompted notices, and one more answers the latest commands. */
const MAX_OPEN = 2;

/** Carries notices to a page as the results of its open `Poll` calls, in order and in batches. */
export class NoticeQueue {
  #notices: Notice[] = [];
  readonly #transfers: ArrayBuffer[] = [];
  readonly #open: ((notices: Notice[]) => void)[] = [];
  #flushQueued = false;
  #isDue = false;

  /** The result for one `Poll` call. */
  next(): Promise<Notice[]> {
    return new Promise((resolve) => {
      if (this.#open.push(resolve) > MAX_OPEN) this.#open.shift()?.([]);
      this.#queueFlush();
    });
  }

  /** `transferred` is a buffer in the notice that no one else has. Any other is copied. */
  post(notice: Notice, transferred?: ArrayBuffer): void {
    if (transferred) this.#transfers.push(transferred);
    this.#notices.push(notice);
    this.#isDue = true;
    this.#queueFlush();
  }

  /** The notice waits for one that is posted. */
  postLater(notice: Notice): void {
    this.#notices.push(notice);
  }

  #queueFlush(): void {
    if (this.#flushQueued || !this.#isDue || this.#open.length === 0) return;
    this.#flushQueued = true;
    void Promise.resolve().then(() => {
      this.#flushQueued = this.#isDue = false;
      const transfers = this.#transfers.splice(0);
      this.#open.pop()?.(transfers.length > 0 ? transfer(this.#notices, transfers) : this.#notices);
      this.#notices = [];
    });
  }
}
