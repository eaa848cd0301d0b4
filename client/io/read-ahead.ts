import { ByteBuffer } from './byte-buffer.js';
import { wrongType } from './checks.js';
import type { Search } from './search.js';
import { checkRead, CHUNK_SIZE, deliver, sourceClosed, type Source } from './source.js';

/** A source that keeps answering with no bytes would otherwise spin the thread for good. */
const MAX_EMPTY_READS = 1000;

/**
 * Fills a buffer from a source as far as a read needs. Each method hands its result to a callback in the same
 * turn as the last bytes arrive, so nothing can come between the waiting and the taking.
 */
export class ReadAhead {
  readonly #source: Source;
  readonly #buffer: ByteBuffer;
  /** Bytes land here first: the move to the buffer packs tiny chunks together. */
  readonly #arrived = new ByteBuffer();
  #waiting = false;
  #ended = false;
  #closing: Promise<void> | null = null;

  constructor(source: Source, buffer: ByteBuffer) {
    this.#source = source;
    this.#buffer = buffer;
  }

  /** Calls `take` once `byteCount` bytes are buffered or the input has ended. */
  fill<T>(byteCount: number, take: () => T): Promise<T> {
    return this.#until(() => this.#buffer.size >= byteCount, take);
  }

  /** Calls `take` with the answer, once the search is settled or has no more to see. */
  search<A, T>(search: Search<A>, take: (answer: A) => T): Promise<T> {
    let offset: number | null = null;
    return this.#until(
      () => (offset = this.#buffer.feed(search)) !== null || search.start >= search.end,
      () => take(search.answer(offset)),
    );
  }

  /** A source of the bytes ahead, which stay in the buffer. */
  lookahead(): Source {
    const buffer = this.#buffer;
    const origin = buffer.chain.consumed;
    let offset = 0;
    return {
      read: async (sink, byteCount) => {
        if (!this.#closing && buffer.chain.consumed !== origin) {
          throw new TypeError('This peek is stale: its source has been read since. Call peek() again.');
        }
        return this.fill(offset + 1, () => {
          const count = Math.min(byteCount, buffer.size - offset);
          buffer.copyTo(sink, offset, offset + count);
          offset += count;
          return count === 0 ? null : count;
        });
      },
      close: () => Promise.resolve(),
    };
  }

  async close(): Promise<void> {
    this.#buffer.clear();
    await (this.#closing ??= Promise.resolve(this.#source.close()));
  }

  async #until<T>(ready: () => boolean, take: () => T): Promise<T> {
    if (this.#closing) throw sourceClosed();
    if (this.#waiting) throw new TypeError('Another read is still waiting. Await each read before the next.');
    this.#waiting = true;
    try {
      for (let emptyReads = 0; !ready() && !this.#ended;) {
        const count = await this.#source.read(this.#arrived, CHUNK_SIZE);
        if (this.#closing) throw sourceClosed();
        emptyReads = this.#accept(count) ? 0 : emptyReads + 1;
        if (emptyReads > MAX_EMPTY_READS) {
          throw new TypeError('The source keeps giving no bytes. At the end, its read() must give null.');
        }
      }
      return take();
    } finally {
      this.#waiting = false;
    }
  }

  /** Takes in what a read brought, and tells whether that was anything. */
  #accept(count: number | null): boolean {
    if (count === null) this.#ended = true;
    else if (typeof count !== 'number')
      throw wrongType("The result of a source's read()", 'a number or null', count);
    const progressed = this.#ended || this.#arrived.size > 0;
    this.#arrived.moveTo(this.#buffer);
    return progressed;
  }
}

/**
 * Puts a buffer after a source of ours, which may then ignore `byteCount` and can count on orderly calls.
 * Its first failure closes it and fails every later read, so a retry never sees a clean end.
 */
export function guarded(source: Source): Source {
  const held = new ByteBuffer();
  let failure: { reason: unknown } | null = null;
  let closing: Promise<void> | null = null;
  const close = async (): Promise<void> => (closing ??= source.close());
  const read: Source['read'] = async (sink, byteCount) => {
    if (failure) throw failure.reason;
    try {
      return await source.read(sink, byteCount);
    } catch (reason) {
      failure = { reason };
      // Not awaited, since a stalled source may be slow to close. A later close() reports its error.
      close().catch(() => {});
      throw reason;
    }
  };
  const input = new ReadAhead({ read, close }, held);
  return {
    async read(sink, byteCount) {
      checkRead(sink, byteCount);
      return input.fill(1, () => deliver(held, sink, byteCount));
    },
    close: () => input.close(),
  };
}
