import { ByteString, bytesOf, findPattern, type Bytes } from './byte-string.js';
import { decoderFor, decodeUtf8, decodeWith } from './charsets.js';
import { checkInteger } from './checks.js';
import { Choices } from './choices.js';
import { findCodePoint } from './code-points.js';
import { shortRead } from './errors.js';
import { takeBigInteger, takeInteger } from './integers.js';
import { findLine, requireEnding, type Line, type LineOptions } from './lines.js';
import { findNumeral } from './numerals.js';
import { findAnyOf, matchAt, type Search } from './search.js';
import { SegmentChain } from './segment-chain.js';

/** The reading half of ByteBuffer. A read that throws consumes nothing. */
export abstract class ByteReader {
  /** @internal */
  readonly chain: SegmentChain = new SegmentChain();

  /** The number of bytes waiting to be read. */
  get size(): number {
    return this.chain.size;
  }

  /** The byte at `offset`, from 0 to 255, without consuming it. */
  get(offset: number): number {
    checkInteger('offset', offset, 0, this.size - 1);
    let byte = 0;
    this.chain.walk(offset, offset + 1, ({ data }, at) => {
      byte = data[at] ?? 0;
    });
    return byte;
  }

  /** Discards `byteCount` bytes. */
  skip(byteCount: number): void {
    this.#holding(byteCount).drop(byteCount);
  }

  /** Reads `byteCount` bytes, by default all, into a new array. */
  readBytes(byteCount: number = this.size): Uint8Array<ArrayBuffer> {
    const bytes = this.#holding(byteCount).copyOut(new Uint8Array(byteCount), 0, byteCount);
    this.chain.drop(byteCount);
    return bytes;
  }

  /** Reads `byteCount` bytes, by default all. */
  readByteString(byteCount: number = this.size): ByteString {
    return ByteString.own(this.readBytes(byteCount));
  }

  /** Reads a signed 8-bit integer. */
  readInt8(): number {
    return (takeInteger(this.#holding(1), 1, false) << 24) >> 24;
  }

  /** Reads an unsigned 8-bit integer. */
  readUint8(): number {
    return takeInteger(this.#holding(1), 1, false);
  }

  /** Reads a signed 16-bit integer, big-endian by default. */
  readInt16(littleEndian = false): number {
    return (takeInteger(this.#holding(2), 2, littleEndian) << 16) >> 16;
  }

  /** Reads an unsigned 16-bit integer, big-endian by default. */
  readUint16(littleEndian = false): number {
    return takeInteger(this.#holding(2), 2, littleEndian);
  }

  /** Reads a signed 32-bit integer, big-endian by default. */
  readInt32(littleEndian = false): number {
    return takeInteger(this.#holding(4), 4, littleEndian) | 0;
  }

  /** Reads an unsigned 32-bit integer, big-endian by default. */
  readUint32(littleEndian = false): number {
    return takeInteger(this.#holding(4), 4, littleEndian);
  }

  /** Reads a signed 64-bit integer, big-endian by default. */
  readBigInt64(littleEndian = false): bigint {
    return BigInt.asIntN(64, takeBigInteger(this.#holding(8), littleEndian));
  }

  /** Reads an unsigned 64-bit integer, big-endian by default. */
  readBigUint64(littleEndian = false): bigint {
    return takeBigInteger(this.#holding(8), littleEndian);
  }

  /** Reads ASCII digits, after an optional minus sign, as a signed 64-bit number. */
  readDecimal(): bigint {
    return this.takeValue(this.#search(findNumeral('decimal')));
  }

  /** Reads ASCII hex digits as an unsigned 64-bit number. */
  readHex(): bigint {
    return this.takeValue(this.#search(findNumeral('hex')));
  }

  /** Reads `byteCount` bytes, by default all, as UTF-8. Malformed bytes become U+FFFD. */
  readUtf8(byteCount: number = this.size): string {
    return this.#takeText(byteCount, decodeUtf8);
  }

  /** Reads `byteCount` bytes, by default all, in any charset that TextDecoder knows. */
  readString(charset: string, byteCount: number = this.size): string {
    const decoder = decoderFor(charset);
    return this.#takeText(byteCount, (bytes) => decodeWith(decoder, bytes));
  }

  /** Reads one UTF-8 code point. A malformed one gives 0xFFFD. */
  readCodePoint(): number {
    return this.takeValue(this.#search(findCodePoint()));
  }

  /** Reads UTF-8 up to an LF, a CRLF or the end, and drops the ending. Null when the buffer is empty. */
  readLine(options: LineOptions = {}): string | null {
    const line = this.#search(findLine(options));
    return line && this.takeLine(line);
  }

  /** As `readLine`, but a line with no ending is an EndOfInputError. */
  readLineStrict(options: LineOptions = {}): string {
    return this.takeLine(requireEnding(this.#search(findLine(options))));
  }

  /** Consumes the longest option that comes next and gives its index, or consumes nothing and gives null. */
  select(choices: Choices): number | null {
    const match = this.#search(Choices.search(choices));
    return match && this.takeValue(match);
  }

  /** The offset of the first match of a byte or a sequence that lies from `start` up to `end`, or null. */
  indexOf(pattern: number | Bytes, start = 0, end = Infinity): number | null {
    return this.#search(findPattern(pattern, start, end));
  }

  /** The offset of the first byte, from `start` up to `end`, that is any one of `bytes`, or null. */
  indexOfElement(bytes: Bytes, start = 0, end = Infinity): number | null {
    return this.#search(findAnyOf(bytesOf('bytes', bytes), start, end));
  }

  /** Whether `bytes` lie at `offset`. */
  rangeEquals(offset: number, bytes: Bytes): boolean {
    return this.#search(matchAt(offset, bytesOf('bytes', bytes)));
  }

  /** @internal Shows `search` the bytes it has not seen. Gives the offset of one that settles it, or null. */
  feed(search: Search<unknown>): number | null {
    let offset: number | null = null;
    this.chain.walk(search.start, Math.min(search.end, this.size), ({ data }, from, to) => {
      const index = search.scan(data.subarray(from, to));
      if (index >= 0) offset = search.start + index;
      search.start += to - from;
      return index >= 0;
    });
    return offset;
  }

  /** @internal Consumes what a search found at the front. */
  takeValue<T>(found: { value: T; byteCount: number }): T {
    this.chain.drop(found.byteCount);
    return found.value;
  }

  /** @internal Consumes the line that a search found at the front. */
  takeLine({ textBytes, byteCount }: Line): string {
    return this.takeValue({ value: decodeUtf8(this.chain.front(textBytes)), byteCount });
  }

  #takeText(byteCount: number, decode: (bytes: Uint8Array) => string): string {
    return this.takeValue({ value: decode(this.#holding(byteCount).front(byteCount)), byteCount });
  }

  #search<T>(search: Search<T>): T {
    return search.answer(this.feed(search));
  }

  /** The chain, once it is known to hold `byteCount` bytes. */
  #holding(byteCount: number): SegmentChain {
    checkInteger('byteCount', byteCount);
    if (byteCount > this.size) throw shortRead(byteCount, this.size);
    return this.chain;
  }
}
