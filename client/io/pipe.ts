import { ByteBuffer } from './byte-buffer.js';
import { checkInteger } from './checks.js';
import { queued } from './sink-queue.js';
import type { Sink } from './sink.js';
import { checkRead, deliver, sourceClosed, type Source } from './source.js';
import { Wakeup } from './wakeup.js';

/**
 * Joins a producer to a consumer through a bounded buffer. A write waits while the buffer is full, and a read
 * while it is empty.
 */
export class Pipe {
  /** The producer's end. Closing it ends the source; aborting it makes reads reject with the reason. */
  readonly sink: Required<Sink> = queued({
    write: (source, byteCount) => this.#write(source, byteCount),
    flush: async () => this.#checkReader(),
    close: async () => this.#end(null),
    abort: async (reason) => this.#end({ reason }),
  });

  /** The consumer's end. Closing it makes writes reject. */
  readonly source: Source = {
    read: (sink, byteCount) => this.#read(sink, byteCount),
    close: async () => {
      this.#sourceClosed = true;
      this.#held.clear();
      this.#change.notify();
    },
  };

  readonly #maxBytes: number;
  readonly #held = new ByteBuffer();
  readonly #change = new Wakeup();
  #sourceClosed = false;
  #ended = false;
  #failure: { reason: unknown } | null = null;

  /** @param maxBytes The most bytes held between the two ends. */
  constructor(maxBytes: number) {
    checkInteger('maxBytes', maxBytes, 1);
    this.#maxBytes = maxBytes;
  }

  async #write(source: ByteBuffer, byteCount: number): Promise<void> {
    for (let left = byteCount; ; await this.#change.wait()) {
      this.#checkReader();
      const step = Math.min(left, this.#maxBytes - this.#held.size);
      source.moveTo(this.#held, step);
      if (step > 0) this.#change.notify();
      left -= step;
      if (left === 0) return;
    }
  }

  async #read(sink: ByteBuffer, byteCount: number): Promise<number | null> {
    checkRead(sink, byteCount);
    for (; ; await this.#change.wait()) {
      if (this.#sourceClosed) throw sourceClosed();
      if (this.#failure) throw this.#failure.reason;
      if (this.#held.size > 0 || this.#ended) break;
    }
    this.#change.notify();
    return deliver(this.#held, sink, byteCount);
  }

  #checkReader(): void {
    if (this.#failure) throw this.#failure.reason;
    if (this.#sourceClosed) throw new TypeError("The pipe's source is closed, so nothing would read this.");
  }

  #end(failure: { reason: unknown } | null): void {
    this.#ended = true;
    this.#failure = failure;
    if (failure) this.#held.clear();
    this.#change.notify();
  }
}
