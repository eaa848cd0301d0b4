import { transfer } from 'comlink';
import type { Notice } from '../protocol/messages.js';

/** One call stays open for unprompted notices, and one more answers the latest commands. */
const MAX_OPEN = 2;

/** Carries notices to a page as the results of its open `Exchange` calls, in order and in batches. */
export class Mailbox {
  #notices: Notice[] = [];
  readonly #open: ((notices: Notice[]) => void)[] = [];
  #flushQueued = false;

  /** The result for one `Exchange` call. */
  next(): Promise<Notice[]> {
    return new Promise((resolve) => {
      if (this.#open.push(resolve) > MAX_OPEN) this.#open.shift()?.([]);
      this.#queueFlush();
    });
  }

  post(notice: Notice): void {
    this.#notices.push(notice);
    this.#queueFlush();
  }

  #queueFlush(): void {
    if (this.#flushQueued || this.#notices.length === 0 || this.#open.length === 0) return;
    this.#flushQueued = true;
    void Promise.resolve().then(() => {
      this.#flushQueued = false;
      // A chunk belongs to its sender alone. A whole body may be the cache's, and is copied.
      const chunks = this.#notices.flatMap((notice) =>
        notice.type === 'ask' && notice.content.kind === 'chunk' ? [notice.content.chunk] : [],
      );
      this.#open.pop()?.(chunks.length > 0 ? transfer(this.#notices, chunks) : this.#notices);
      this.#notices = [];
    });
  }
}
