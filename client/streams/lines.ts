import { concatBytes } from '../../sw/primitives/bytes.js';
import { checkCount, checkFields } from '../../sw/primitives/checks.js';
import { encodingOf } from '../../sw/primitives/text.js';
import { LimitError, type ErrorContext } from '../../sw/protocol/errors.js';

export interface LineOptions {
  /** The longest line or event, in bytes of UTF-8. Default: 16 MiB. */
  maxBytes?: number;
}

export const MAX_LINE_BYTES = 16 * 2 ** 20;

export function checkLineOptions(options: unknown): number {
  return checkFields<LineOptions>('', options, { maxBytes: checkCount }).maxBytes ?? MAX_LINE_BYTES;
}

export function tooLong(what: string, maxBytes: number, request: ErrorContext): LimitError {
  return new LimitError(`${what} is longer than maxBytes (${maxBytes})`, request);
}

export function utf8Size(text: string): number {
  return /[\u0080-\uffff]/.test(text) ? new TextEncoder().encode(text).length : text.length;
}

/** Splits bytes into lines at LF, CRLF or CR. Each character is looked at once, however the bytes are chunked. */
export class LineSplitter {
  readonly #contentType: string | undefined;
  readonly #maxBytes: number;
  readonly #request: ErrorContext;
  readonly #misread: ((encoding: string, cause: unknown) => Error) | undefined;
  #decoder: TextDecoder | undefined;
  /** The first bytes, while they may yet turn out to be a byte-order mark: EF BB BF, FE FF or FF FE. */
  #start: Uint8Array = new Uint8Array(0);
  #partial = '';
  #partialBytes = 0;
  #endedWithCr = false;

  /** With `misread`, bytes that do not fit the encoding are its error, and not U+FFFD. */
  constructor(
    contentType: string | undefined,
    maxBytes: number,
    request: ErrorContext,
    misread?: (encoding: string, cause: unknown) => Error,
  ) {
    this.#misread = misread;
    this.#contentType = contentType;
    this.#maxBytes = maxBytes;
    this.#request = request;
  }

  /** The lines that the chunk completes. `undefined` is the end, which completes the last one. */
  *feed(chunk: Uint8Array | undefined): Generator<string, void> {
    const decoded = this.#decode(chunk);
    const text = this.#endedWithCr && decoded.startsWith('\n') ? decoded.slice(1) : decoded;
    if (decoded) this.#endedWithCr = decoded.endsWith('\r');
    const pieces = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
    const rest = pieces.pop() ?? '';
    for (const piece of pieces) {
      // No UTF-16 unit takes more than three bytes, so most lines need no measuring.
      const line = this.#partial || piece.length * 3 > this.#maxBytes ? this.#extend(piece) : piece;
      this.#partial = '';
      this.#partialBytes = 0;
      yield line;
    }
    if (this.#extend(rest) && !chunk) yield this.#partial;
  }

  #extend(piece: string): string {
    this.#partialBytes += utf8Size(piece);
    if (this.#partialBytes > this.#maxBytes) throw tooLong('A line', this.#maxBytes, this.#request);
    return (this.#partial += piece);
  }

  #decode(chunk: Uint8Array | undefined): string {
    const stream = chunk !== undefined;
    let bytes = chunk;
    if (!this.#decoder) {
      bytes = this.#start = new Uint8Array(concatBytes(chunk ? [this.#start, chunk] : [this.#start]));
      if (stream && /^(239|239,187|254|255)?$/.test(bytes.subarray(0, 3).join())) return '';
      this.#decoder = new TextDecoder(encodingOf(bytes, this.#contentType), { fatal: !!this.#misread });
    }
    try {
      return this.#decoder.decode(bytes, { stream });
    } catch (cause) {
      throw this.#misread?.(this.#decoder.encoding, cause) ?? cause;
    }
  }
}
