import { ByteBuffer } from './byte-buffer.js';
import { abortReason, abortSink, checkWrite, sinkClosed, type Sink } from './sink.js';

/**
 * Gives a sink its calls one at a time, in order. The first failure aborts the sink and fails every later
 * call, so output with a hole in it is never closed as complete.
 */
export class SinkQueue {
  readonly #sink: Sink;
  #last: Promise<void> = Promise.resolve();
  #closing: Promise<void> | null = null;
  #closed = false;
  #failure: { reason: unknown } | null = null;

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  checkOpen(): void {
    this.#checkIntact();
    if (this.#closing) throw sinkClosed();
  }

  /** Takes the bytes at once. With none to write, it just waits for the calls before it. */
  async write(source: ByteBuffer, byteCount: number): Promise<void> {
    this.checkOpen();
    checkWrite(source, byteCount);
    const taken = new ByteBuffer();
    source.moveTo(taken, byteCount);
    await this.#enqueue(() => this.#send(taken));
  }

  async flush(): Promise<void> {
    this.checkOpen();
    await this.#enqueue(() => this.#sink.flush());
  }

  close(rest = new ByteBuffer()): Promise<void> {
    return (this.#closing ??= this.#enqueue(async () => {
      await this.#send(rest);
      this.#checkIntact();
      await this.#sink.close();
      this.#closed = true;
    }));
  }

  async abort(reason?: unknown): Promise<void> {
    if (this.#failure || this.#closed) return;
    this.#failure = { reason: abortReason(reason) };
    await abortSink(this.#sink, this.#failure.reason);
  }

  async #send(bytes: ByteBuffer): Promise<void> {
    if (bytes.size > 0) await this.#sink.write(bytes, bytes.size);
  }

  #checkIntact(): void {
    if (this.#failure) throw this.#failure.reason;
  }

  #enqueue(call: () => Promise<void>): Promise<void> {
    const result = this.#last.then(async () => {
      this.#checkIntact();
      await call();
    });
    // The caller gets the first error from `result`; one from the clean-up would only hide it.
    this.#last = result.catch((error: unknown) => void this.abort(error).catch(() => {}));
    return result;
  }
}

/** Puts a queue before a sink of ours, which can then count on checked arguments and orderly calls. */
export function queued(sink: Sink): Required<Sink> {
  const queue = new SinkQueue(sink);
  return {
    write: (source, byteCount) => queue.write(source, byteCount),
    flush: () => queue.flush(),
    close: () => queue.close(),
    abort: (reason) => queue.abort(reason),
  };
}
