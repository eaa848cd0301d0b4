import { ByteBuffer } from './byte-buffer.js';
import type { Bytes } from './byte-string.js';
import { SEGMENT_SIZE } from './segment.js';
import { SinkQueue } from './sink-queue.js';
import { checkWrite, type Sink } from './sink.js';
import { checkSource, CHUNK_SIZE, type Source } from './source.js';

/**
 * A sink with ByteBuffer's writes. It passes bytes on in multiples of 8 KiB, and holds the rest until `emit`,
 * `flush` or `close`. After a failure beneath, every call rejects with that error. Made by `buffer(sink)`.
 */
export class BufferedSink implements Sink {
  /** What is not yet passed on. Write many small values to it without awaiting, then `emit()`. */
  readonly buffer: ByteBuffer = new ByteBuffer();
  readonly #queue: SinkQueue;

  /** @internal */
  constructor(sink: Sink) {
    this.#queue = new SinkQueue(sink);
  }

  /** Takes the first `byteCount` bytes of `source`, by default all. */
  write(source: ByteBuffer, byteCount: number = source?.size): Promise<void> {
    return this.#put(() => {
      checkWrite(source, byteCount);
      source.moveTo(this.buffer, byteCount);
    });
  }

  /** Writes a copy of `bytes`. */
  writeBytes(bytes: Bytes): Promise<void> {
    return this.#put(() => this.buffer.writeBytes(bytes));
  }

  /** Writes a signed 8-bit integer. */
  writeInt8(value: number): Promise<void> {
    return this.#put(() => this.buffer.writeInt8(value));
  }

  /** Writes an unsigned 8-bit integer. */
  writeUint8(value: number): Promise<void> {
    return this.#put(() => this.buffer.writeUint8(value));
  }

  /** Writes a signed 16-bit integer, big-endian by default. */
  writeInt16(value: number, littleEndian = false): Promise<void> {
    return this.#put(() => this.buffer.writeInt16(value, littleEndian));
  }

  /** Writes an unsigned 16-bit integer, big-endian by default. */
  writeUint16(value: number, littleEndian = false): Promise<void> {
    return this.#put(() => this.buffer.writeUint16(value, littleEndian));
  }

  /** Writes a signed 32-bit integer, big-endian by default. */
  writeInt32(value: number, littleEndian = false): Promise<void> {
    return this.#put(() => this.buffer.writeInt32(value, littleEndian));
  }

  /** Writes an unsigned 32-bit integer, big-endian by default. */
  writeUint32(value: number, littleEndian = false): Promise<void> {
    return this.#put(() => this.buffer.writeUint32(value, littleEndian));
  }

  /** Writes a signed 64-bit integer, big-endian by default. */
  writeBigInt64(value: bigint, littleEndian = false): Promise<void> {
    return this.#put(() => this.buffer.writeBigInt64(value, littleEndian));
  }

  /** Writes an unsigned 64-bit integer, big-endian by default. */
  writeBigUint64(value: bigint, littleEndian = false): Promise<void> {
    return this.#put(() => this.buffer.writeBigUint64(value, littleEndian));
  }

  /** Writes a signed 64-bit number in ASCII digits. */
  writeDecimal(value: number | bigint): Promise<void> {
    return this.#put(() => this.buffer.writeDecimal(value));
  }

  /** Writes an unsigned 64-bit number in lower-case hex, with no prefix or padding. */
  writeHex(value: number | bigint): Promise<void> {
    return this.#put(() => this.buffer.writeHex(value));
  }

  /** Writes `text` as UTF-8. A lone surrogate becomes U+FFFD. */
  writeUtf8(text: string): Promise<void> {
    return this.#put(() => this.buffer.writeUtf8(text));
  }

  /** Writes `text` in UTF-8, UTF-16 or a single-byte charset. A character that it lacks is a RangeError. */
  writeString(charset: string, text: string): Promise<void> {
    return this.#put(() => this.buffer.writeString(charset, text));
  }

  /** Writes one code point as UTF-8. */
  writeCodePoint(codePoint: number): Promise<void> {
    return this.#put(() => this.buffer.writeCodePoint(codePoint));
  }

  /** Writes all that `source` has left and gives the number of bytes. It closes neither end. */
  async writeAll(source: Source): Promise<number> {
    checkSource(source);
    this.#queue.checkOpen();
    const arrived = new ByteBuffer();
    let total = 0;
    while ((await source.read(arrived, CHUNK_SIZE)) !== null) {
      total += arrived.size;
      await this.write(arrived);
    }
    return total;
  }

  /** Passes everything buffered to the sink beneath, which may buffer it in turn. */
  async emit(): Promise<void> {
    await this.#queue.write(this.buffer, this.buffer.size);
  }

  /** Pushes everything buffered through every sink beneath. */
  async flush(): Promise<void> {
    await Promise.all([this.emit(), this.#queue.flush()]);
  }

  /** Passes on what is buffered and closes the sink beneath. */
  close(): Promise<void> {
    return this.#queue.close(this.buffer);
  }

  /** Drops what is buffered and ends the output as failed. */
  abort(reason?: unknown): Promise<void> {
    this.buffer.clear();
    return this.#queue.abort(reason);
  }

  async #put(write: () => void): Promise<void> {
    this.#queue.checkOpen();
    write();
    const { size } = this.buffer;
    if (size >= SEGMENT_SIZE) await this.#queue.write(this.buffer, size - (size % SEGMENT_SIZE));
  }
}
