import { concatBytes } from '../primitives/bytes.js';
import type { Task } from './task.js';

/** How much of a stream may be on its way to a page, or waiting there, unread. */
const WINDOW_BYTES = 4 * 2 ** 20;
const WINDOW_CHUNKS = 1024;

/** Sends chunks to a page no faster than it takes them. WebKit cannot transfer a stream. */
export class ChunkSender {
  readonly #task: Task;
  readonly #signal: AbortSignal;
  /** One for each chunk that the page has yet to take, oldest first. */
  readonly #unread = new Set<Promise<unknown>>();
  #unreadBytes = 0;

  constructor(task: Task, signal: AbortSignal) {
    this.#task = task;
    this.#signal = signal;
  }

  /** Takes the chunk's buffer away from the caller. Resolves when there is room for another. */
  async send(chunk: Uint8Array): Promise<void> {
    this.#signal.throwIfAborted();
    const bytes = chunk.length;
    if (bytes === 0) return;
    const taken = this.#task.ask({ kind: 'chunk', chunk: concatBytes([chunk]) }, this.#signal);
    this.#unread.add(taken);
    this.#unreadBytes += bytes;
    const forget = (): void => {
      this.#unread.delete(taken);
      this.#unreadBytes -= bytes;
    };
    // A failure shows when the window is full, and is of no interest once the body has ended.
    taken.then(forget, () => {});
    for (const oldest of this.#unread) {
      if (this.#unreadBytes <= WINDOW_BYTES && this.#unread.size <= WINDOW_CHUNKS) break;
      await oldest;
    }
  }

  /** Resolves when the page has taken every chunk. */
  async drain(): Promise<void> {
    for (const taken of this.#unread) await taken;
  }
}
