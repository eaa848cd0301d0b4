import { decodeBase64, decodeHex, encodeBase64, encodeHex } from './base-encodings.js';
import { decodeUtf8, encodeUtf8 } from './charsets.js';
import { checkInteger, checkRange, isUint8Array, wrongType } from './checks.js';
import { findByte, findSequence, matchAt, searchArray, type Search } from './search.js';
import { checkAlgorithm, checkHmacKey, subtle, type HashAlgorithm } from './web-crypto.js';

/** Bytes given as an argument. A string stands for its UTF-8. */
export type Bytes = ByteString | Uint8Array | string;

/**
 * An immutable sequence of bytes.
 *
 * @example
 * ByteString.from('hi').toHex(); // '6869'
 */
export class ByteString {
  readonly #bytes: Uint8Array<ArrayBuffer>;

  private constructor(bytes: Uint8Array<ArrayBuffer>) {
    this.#bytes = bytes;
  }

  /** A copy of `bytes`, or the UTF-8 of a string. */
  static from(bytes: Bytes): ByteString {
    return bytes instanceof ByteString ? bytes : new ByteString(new Uint8Array(bytesOf('bytes', bytes)));
  }

  /** Decodes pairs of hex digits, in either case. */
  static fromHex(text: string): ByteString {
    return new ByteString(decodeHex(text));
  }

  /** Decodes base64 in the standard or the URL alphabet. Padding is optional and white space is ignored. */
  static fromBase64(text: string): ByteString {
    return new ByteString(decodeBase64(text));
  }

  /** @internal Wraps an array that nobody else holds. */
  static own(bytes: Uint8Array<ArrayBuffer>): ByteString {
    return new ByteString(bytes);
  }

  /** @internal The content itself, which the caller must not change. */
  static contentOf(value: ByteString): Uint8Array {
    return value.#bytes;
  }

  /** The number of bytes. */
  get size(): number {
    return this.#bytes.length;
  }

  /** The byte at `offset`, from 0 to 255. */
  get(offset: number): number {
    checkInteger('offset', offset, 0, this.size - 1);
    return this.#bytes[offset] ?? 0;
  }

  /** The bytes from `start` up to `end`, sharing this string's memory. */
  slice(start = 0, end: number = this.size): ByteString {
    checkRange(start, end, this.size);
    return new ByteString(this.#bytes.subarray(start, end));
  }

  /** Whether the bytes are the same. It stops at the first difference, so its time is not constant. */
  equals(other: Bytes): boolean {
    return this.compare(other) === 0;
  }

  /** -1, 0 or 1 as this sorts before, with or after `other`, by unsigned bytes. */
  compare(other: Bytes): number {
    const theirs = bytesOf('other', other);
    const common = Math.min(this.size, theirs.length);
    for (let i = 0; i < common; i++) {
      const difference = (this.#bytes[i] ?? 0) - (theirs[i] ?? 0);
      if (difference !== 0) return Math.sign(difference);
    }
    return Math.sign(this.size - theirs.length);
  }

  /** The offset of the first match of a byte or a sequence that lies from `start` up to `end`, or null. */
  indexOf(pattern: number | Bytes, start = 0, end = Infinity): number | null {
    return searchArray(this.#bytes, findPattern(pattern, start, end));
  }

  /** The offset of the last match of a byte or a sequence, or null. */
  lastIndexOf(pattern: number | Bytes): number | null {
    const reversed =
      typeof pattern === 'number' ? pattern : new Uint8Array(bytesOf('pattern', pattern)).reverse();
    const fromEnd = searchArray(this.#bytes.slice().reverse(), findPattern(reversed, 0, Infinity));
    return fromEnd === null
      ? null
      : this.size - fromEnd - (typeof reversed === 'number' ? 1 : reversed.length);
  }

  /** Whether `bytes` lie at `offset`. */
  rangeEquals(offset: number, bytes: Bytes): boolean {
    return searchArray(this.#bytes, matchAt(offset, bytesOf('bytes', bytes)));
  }

  /** Whether the first bytes are `prefix`. */
  startsWith(prefix: Bytes): boolean {
    return this.rangeEquals(0, bytesOf('prefix', prefix));
  }

  /** Whether the last bytes are `suffix`. */
  endsWith(suffix: Bytes): boolean {
    const bytes = bytesOf('suffix', suffix);
    return bytes.length <= this.size && this.rangeEquals(this.size - bytes.length, bytes);
  }

  /** The hash of these bytes, through WebCrypto. */
  async digest(algorithm: HashAlgorithm): Promise<ByteString> {
    checkAlgorithm(algorithm);
    return new ByteString(new Uint8Array(await subtle().digest(algorithm, this.#bytes)));
  }

  /** The HMAC of these bytes under `key`, through WebCrypto. */
  async hmac(algorithm: HashAlgorithm, key: Bytes): Promise<ByteString> {
    checkAlgorithm(algorithm);
    const raw = new Uint8Array(bytesOf('key', key));
    checkHmacKey(raw);
    const secret = await subtle().importKey('raw', raw, { name: 'HMAC', hash: algorithm }, false, ['sign']);
    return new ByteString(new Uint8Array(await subtle().sign('HMAC', secret, this.#bytes)));
  }

  /** A copy that the caller may change. */
  toBytes(): Uint8Array<ArrayBuffer> {
    return this.#bytes.slice();
  }

  /** The bytes as UTF-8 text, with U+FFFD for what is malformed. */
  toUtf8(): string {
    return decodeUtf8(this.#bytes);
  }

  /** Lower-case hex. */
  toHex(): string {
    return encodeHex(this.#bytes);
  }

  /** Standard base64, padded. */
  toBase64(): string {
    return encodeBase64(this.#bytes);
  }

  /** Base64 in the URL alphabet, without padding. */
  toBase64Url(): string {
    return this.toBase64().replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
  }

  /** The same as `toHex()`. */
  toString(): string {
    return this.toHex();
  }
}

/** The content of the argument called `name`, for reading only. */
export function bytesOf(name: string, value: Bytes): Uint8Array {
  if (isUint8Array(value)) return value;
  if (typeof value === 'string') return encodeUtf8(value);
  if (value instanceof ByteString) return ByteString.contentOf(value);
  throw wrongType(name, 'a Uint8Array, a ByteString or a string', value);
}

export function findPattern(pattern: number | Bytes, start: number, end: number): Search<number | null> {
  if (typeof pattern === 'number') return findByte(pattern, start, end);
  return findSequence(bytesOf('pattern', pattern), start, end);
}
