import { ByteReader } from './byte-reader.js';
import { ByteString, bytesOf, type Bytes } from './byte-string.js';
import { encodeText, encodeUtf8 } from './charsets.js';
import { checkInteger, checkRange, isUint8Array, wrongType } from './checks.js';
import { formatCodePoint } from './code-points.js';
import { shortRead } from './errors.js';
import { putBigInteger, putInteger } from './integers.js';
import { formatNumeral } from './numerals.js';
import { SEGMENT_SIZE, sharedSegment } from './segment.js';

/**
 * A queue of bytes in memory: writes add to the back, reads take from the front. It is a chain of 8 KiB
 * segments, so it grows without copying, and bytes pass to another buffer by handing segments over.
 *
 * @example
 * const bytes = new ByteBuffer().writeUint16(2).writeUtf8('hi');
 * bytes.readUtf8(bytes.readUint16()); // 'hi'
 */
export class ByteBuffer extends ByteReader {
  /** Appends `chunk` without copying it. **Never change or transfer the chunk afterwards.** */
  adopt(chunk: Uint8Array): this {
    if (!isUint8Array(chunk)) throw wrongType('chunk', 'a Uint8Array', chunk);
    if (chunk.length > 0) this.chain.link(sharedSegment(chunk, 0, chunk.length));
    return this;
  }

  /** Appends a copy of `bytes`. */
  writeBytes(bytes: Bytes): this {
    this.chain.append(bytesOf('bytes', bytes));
    return this;
  }

  /** Writes a signed 8-bit integer. */
  writeInt8(value: number): this {
    putInteger(this.chain, value, 'signed', 1, false);
    return this;
  }

  /** Writes an unsigned 8-bit integer. */
  writeUint8(value: number): this {
    putInteger(this.chain, value, 'unsigned', 1, false);
    return this;
  }

  /** Writes a signed 16-bit integer, big-endian by default. */
  writeInt16(value: number, littleEndian = false): this {
    putInteger(this.chain, value, 'signed', 2, littleEndian);
    return this;
  }

  /** Writes an unsigned 16-bit integer, big-endian by default. */
  writeUint16(value: number, littleEndian = false): this {
    putInteger(this.chain, value, 'unsigned', 2, littleEndian);
    return this;
  }

  /** Writes a signed 32-bit integer, big-endian by default. */
  writeInt32(value: number, littleEndian = false): this {
    putInteger(this.chain, value, 'signed', 4, littleEndian);
    return this;
  }

  /** Writes an unsigned 32-bit integer, big-endian by default. */
  writeUint32(value: number, littleEndian = false): this {
    putInteger(this.chain, value, 'unsigned', 4, littleEndian);
    return this;
  }

  /** Writes a signed 64-bit integer, big-endian by default. */
  writeBigInt64(value: bigint, littleEndian = false): this {
    putBigInteger(this.chain, value, 'signed', littleEndian);
    return this;
  }

  /** Writes an unsigned 64-bit integer, big-endian by default. */
  writeBigUint64(value: bigint, littleEndian = false): this {
    putBigInteger(this.chain, value, 'unsigned', littleEndian);
    return this;
  }

  /** Writes a signed 64-bit number in ASCII digits. */
  writeDecimal(value: number | bigint): this {
    return this.writeUtf8(formatNumeral(value, 'decimal'));
  }

  /** Writes an unsigned 64-bit number in lower-case hex, with no prefix or padding. */
  writeHex(value: number | bigint): this {
    return this.writeUtf8(formatNumeral(value, 'hex'));
  }

  /** Writes `text` as UTF-8. A lone surrogate becomes U+FFFD. */
  writeUtf8(text: string): this {
    const bytes = encodeUtf8(text);
    return bytes.length < SEGMENT_SIZE ? this.writeBytes(bytes) : this.adopt(bytes);
  }

  /** Writes `text` in UTF-8, UTF-16 or a single-byte charset. A character that it lacks is a RangeError. */
  writeString(charset: string, text: string): this {
    return this.writeBytes(encodeText(text, charset));
  }

  /** Writes one code point as UTF-8. */
  writeCodePoint(codePoint: number): this {
    return this.writeUtf8(formatCodePoint(codePoint));
  }

  /**
   * Lets `fill` write straight into the last segment, and keeps as many bytes as it returns. The space has at
   * least `minBytes` (8192 at most) and starts as zeros. `fill` must not keep it, nor use this buffer.
   */
  writeInPlace(minBytes: number, fill: (space: Uint8Array) => number): number {
    checkInteger('minBytes', minBytes, 1, SEGMENT_SIZE);
    if (typeof fill !== 'function') throw wrongType('fill', 'a function', fill);
    return this.chain.extend(minBytes, (data, at) => {
      // Pooled memory still holds another buffer's bytes.
      const space = data.subarray(at).fill(0);
      const count = fill(space);
      checkInteger('The result of fill', count, 0, space.length);
      return count;
    });
  }

  /** Views of the content, in order, without copying or consuming. They stay valid. Never write to them. */
  segments(): Uint8Array[] {
    const views: Uint8Array[] = [];
    this.chain.walk(0, this.size, (segment, from, to) => {
      segment.shared = true;
      views.push(segment.data.subarray(from, to));
    });
    return views;
  }

  /** Moves the first `byteCount` bytes, by default all, to the back of `target`. */
  moveTo(target: ByteBuffer, byteCount: number = this.size): void {
    this.#checkTarget(target);
    checkInteger('byteCount', byteCount);
    if (byteCount > this.size) throw shortRead(byteCount, this.size);
    this.chain.moveTo(target.chain, byteCount);
  }

  /** Appends the bytes from `start` up to `end` to `target` without consuming them. Memory is shared. */
  copyTo(target: ByteBuffer, start = 0, end: number = this.size): void {
    this.#checkTarget(target);
    checkRange(start, end, this.size);
    this.chain.copyTo(target.chain, start, end);
  }

  /** An immutable copy of the bytes from `start` up to `end`, without consuming them. */
  snapshot(start = 0, end: number = this.size): ByteString {
    checkRange(start, end, this.size);
    return ByteString.own(this.chain.copyOut(new Uint8Array(end - start), start, end));
  }

  /** Discards everything. */
  clear(): void {
    this.chain.drop(this.size);
  }

  #checkTarget(target: ByteBuffer): void {
    checkBuffer('target', target);
    if (target === this) throw new TypeError('target must be another buffer, not this one.');
  }
}

export function checkBuffer(name: string, value: ByteBuffer): void {
  if (!(value instanceof ByteBuffer)) throw wrongType(name, 'a ByteBuffer', value);
}
