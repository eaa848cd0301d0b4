import { ByteBuffer } from './byte-buffer.js';
import { bytesOf, findPattern, type ByteString, type Bytes } from './byte-string.js';
import { decoderFor } from './charsets.js';
import { checkInteger } from './checks.js';
import { Choices } from './choices.js';
import { findCodePoint } from './code-points.js';
import { shortRead } from './errors.js';
import { findLine, requireEnding, type LineOptions } from './lines.js';
import { findNumeral } from './numerals.js';
import { ReadAhead } from './read-ahead.js';
import { findAnyOf, matchAt } from './search.js';
import { checkSink, pieces, type Sink } from './sink.js';
import { checkRead, deliver, type Source } from './source.js';

/**
 * A source with ByteBuffer's reads, each of which waits for just the bytes it needs. A read that throws
 * consumes nothing. Await each read before starting the next. Made by `buffer(source)`.
 */
export class BufferedSource implements Source {
  /** What has arrived and is not yet read. After `require(n)`, read `n` bytes from it without awaiting. */
  readonly buffer: ByteBuffer = new ByteBuffer();
  readonly #input: ReadAhead;

  /** @internal */
  constructor(source: Source) {
    this.#input = new ReadAhead(source, this.buffer);
  }

  /** Waits until `byteCount` bytes are buffered. False if the input ends first. */
  async request(byteCount: number): Promise<boolean> {
    checkInteger('byteCount', byteCount);
    return this.#input.fill(byteCount, () => this.buffer.size >= byteCount);
  }

  /** Waits until `byteCount` bytes are buffered. An EndOfInputError if the input ends first. */
  async require(byteCount: number): Promise<void> {
    if (!(await this.request(byteCount))) throw shortRead(byteCount, this.buffer.size);
  }

  /** Waits for a byte or the end, and tells whether it was the end. */
  async exhausted(): Promise<boolean> {
    return !(await this.request(1));
  }

  /** Moves up to `byteCount` bytes to `sink` and gives their number, or null at the end. */
  async read(sink: ByteBuffer, byteCount: number): Promise<number | null> {
    checkRead(sink, byteCount);
    return this.#input.fill(1, () => deliver(this.buffer, sink, byteCount));
  }

  /** Discards `byteCount` bytes as they arrive. Unlike a read, a skip past the end consumes what there was. */
  async skip(byteCount: number): Promise<void> {
    checkInteger('byteCount', byteCount);
    for (let left = byteCount; left > 0;) {
      if (await this.exhausted()) throw shortRead(byteCount, byteCount - left);
      const step = Math.min(left, this.buffer.size);
      this.buffer.skip(step);
      left -= step;
    }
  }

  /** Reads `byteCount` bytes, by default all the rest, into a new array. */
  readBytes(byteCount?: number): Promise<Uint8Array<ArrayBuffer>> {
    return this.#take(byteCount, () => this.buffer.readBytes(byteCount));
  }

  /** Reads `byteCount` bytes, by default all the rest. */
  readByteString(byteCount?: number): Promise<ByteString> {
    return this.#take(byteCount, () => this.buffer.readByteString(byteCount));
  }

  /** Reads a signed 8-bit integer. */
  readInt8(): Promise<number> {
    return this.#take(1, () => this.buffer.readInt8());
  }

  /** Reads an unsigned 8-bit integer. */
  readUint8(): Promise<number> {
    return this.#take(1, () => this.buffer.readUint8());
  }

  /** Reads a signed 16-bit integer, big-endian by default. */
  readInt16(littleEndian = false): Promise<number> {
    return this.#take(2, () => this.buffer.readInt16(littleEndian));
  }

  /** Reads an unsigned 16-bit integer, big-endian by default. */
  readUint16(littleEndian = false): Promise<number> {
    return this.#take(2, () => this.buffer.readUint16(littleEndian));
  }

  /** Reads a signed 32-bit integer, big-endian by default. */
  readInt32(littleEndian = false): Promise<number> {
    return this.#take(4, () => this.buffer.readInt32(littleEndian));
  }

  /** Reads an unsigned 32-bit integer, big-endian by default. */
  readUint32(littleEndian = false): Promise<number> {
    return this.#take(4, () => this.buffer.readUint32(littleEndian));
  }

  /** Reads a signed 64-bit integer, big-endian by default. */
  readBigInt64(littleEndian = false): Promise<bigint> {
    return this.#take(8, () => this.buffer.readBigInt64(littleEndian));
  }

  /** Reads an unsigned 64-bit integer, big-endian by default. */
  readBigUint64(littleEndian = false): Promise<bigint> {
    return this.#take(8, () => this.buffer.readBigUint64(littleEndian));
  }

  /** Reads ASCII digits, after an optional minus sign, as a signed 64-bit number. */
  readDecimal(): Promise<bigint> {
    return this.#input.search(findNumeral('decimal'), (found) => this.buffer.takeValue(found));
  }

  /** Reads ASCII hex digits as an unsigned 64-bit number. */
  readHex(): Promise<bigint> {
    return this.#input.search(findNumeral('hex'), (found) => this.buffer.takeValue(found));
  }

  /** Reads `byteCount` bytes, by default all the rest, as UTF-8. Malformed bytes become U+FFFD. */
  readUtf8(byteCount?: number): Promise<string> {
    return this.#take(byteCount, () => this.buffer.readUtf8(byteCount));
  }

  /** Reads `byteCount` bytes, by default all the rest, in any charset that TextDecoder knows. */
  async readString(charset: string, byteCount?: number): Promise<string> {
    const { encoding } = decoderFor(charset);
    return this.#take(byteCount, () => this.buffer.readString(encoding, byteCount));
  }

  /** Reads one UTF-8 code point. A malformed one gives 0xFFFD. */
  readCodePoint(): Promise<number> {
    return this.#input.search(findCodePoint(), (found) => this.buffer.takeValue(found));
  }

  /** Reads UTF-8 up to an LF, a CRLF or the end, and drops the ending. Null at the end. */
  async readLine(options: LineOptions = {}): Promise<string | null> {
    return this.#input.search(findLine(options), (line) => line && this.buffer.takeLine(line));
  }

  /** As `readLine`, but input that ends before a line ending is an EndOfInputError. */
  async readLineStrict(options: LineOptions = {}): Promise<string> {
    return this.#input.search(findLine(options), (line) => this.buffer.takeLine(requireEnding(line)));
  }

  /** The remaining lines. However the loop ends, this source is closed. */
  async *lines(options: LineOptions = {}): AsyncGenerator<string, void, undefined> {
    try {
      for (let line; (line = await this.readLine(options)) !== null;) yield line;
    } finally {
      await this.close();
    }
  }

  /** Consumes the longest option that comes next and gives its index, or consumes nothing and gives null. */
  async select(choices: Choices): Promise<number | null> {
    return this.#input.search(Choices.search(choices), (match) => match && this.buffer.takeValue(match));
  }

  /** The offset of the first match of a byte or a sequence, or null. It buffers that far: bound it by `end`. */
  async indexOf(pattern: number | Bytes, start = 0, end = Infinity): Promise<number | null> {
    return this.#input.search(findPattern(pattern, start, end), (offset) => offset);
  }

  /** The offset of the first byte, from `start` up to `end`, that is any one of `bytes`, or null. */
  async indexOfElement(bytes: Bytes, start = 0, end = Infinity): Promise<number | null> {
    return this.#input.search(findAnyOf(bytesOf('bytes', bytes), start, end), (offset) => offset);
  }

  /** Whether `bytes` lie at `offset`. It waits for nothing past the first difference. */
  async rangeEquals(offset: number, bytes: Bytes): Promise<boolean> {
    return this.#input.search(matchAt(offset, bytesOf('bytes', bytes)), (equal) => equal);
  }

  /** A reader of the bytes ahead that consumes none of them. Drop it before reading from this source again. */
  peek(): BufferedSource {
    return new BufferedSource(this.#input.lookahead());
  }

  /** Writes all the rest to `sink` and gives the number of bytes. It closes neither end. */
  async readAll(sink: Sink): Promise<number> {
    checkSink(sink);
    let total = 0;
    while (!(await this.exhausted())) {
      total += this.buffer.size;
      for (const piece of pieces(this.buffer, this.buffer.size)) await sink.write(piece, piece.size);
    }
    return total;
  }

  /** Drops what is buffered and closes the source beneath. A waiting read rejects. */
  close(): Promise<void> {
    return this.#input.close();
  }

  async #take<T>(byteCount: number | undefined, read: () => T): Promise<T> {
    if (byteCount !== undefined) checkInteger('byteCount', byteCount);
    return this.#input.fill(byteCount ?? Infinity, read);
  }
}
