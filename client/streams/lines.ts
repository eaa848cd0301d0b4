import { concatBytes } from '../../sw/protocol/bytes.js';
import { checkCount, checkFields } from '../../sw/protocol/checks.js';
import { LimitError, type ErrorContext } from '../../sw/protocol/errors.js';
import { encodingOf } from '../../sw/protocol/text.js';

export interface LineOptions {
  /** The longest line or event, in characters. Default: 16 Mi. */
  maxLength?: number;
}

export const MAX_LINE_LENGTH = 16 * 2 ** 20;

export function checkLineOptions(options: unknown): number {
  return checkFields<LineOptions>('', options, { maxLength: checkCount }).maxLength ?? MAX_LINE_LENGTH;
}

export function tooLong(what: string, maxLength: number, { method, url }: ErrorContext): LimitError {
  return new LimitError(`${what} is longer than maxLength (${maxLength})`, { method, url });
}

/** Splits bytes into lines at LF, CRLF or CR. Each character is looked at once, however the bytes are chunked. */
export class LineSplitter {
  readonly #contentType: string | undefined;
  readonly #maxLength: number;
  readonly #request: ErrorContext;
  readonly #misread: ((encoding: string, cause: unknown) => Error) | undefined;
  #decoder: TextDecoder | undefined;
  /** The first bytes, while they may yet turn out to be a byte-order mark: EF BB BF, FE FF or FF FE. */
  #start: Uint8Array = new Uint8Array(0);
  #partial = '';
  #endedWithCr = false;

  /** With `misread`, bytes that do not fit the encoding are its error, and not U+FFFD. */
  constructor(
    contentType: string | undefined,
    maxLength: number,
    request: ErrorContext,
    misread?: (encoding: string, cause: unknown) => Error,
  ) {
    this.#misread = misread;
    this.#contentType = contentType;
    this.#maxLength = maxLength;
    this.#request = request;
  }

  /** The lines that the chunk completes. `undefined` is the end, which completes the last one. */
  *feed(chunk: Uint8Array | undefined): Generator<string, void> {
    const decoded = this.#decode(chunk);
    const text = this.#endedWithCr && decoded.startsWith('\n') ? decoded.slice(1) : decoded;
    if (decoded) this.#endedWithCr = decoded.endsWith('\r');
    const lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
    lines[0] = this.#partial + lines[0];
    this.#partial = lines.pop() ?? '';
    if (!chunk && this.#partial) lines.push(this.#partial);
    for (const line of lines) yield this.#check(line);
    this.#check(this.#partial);
  }

  #check(line: string): string {
    if (line.length > this.#maxLength) throw tooLong('A line', this.#maxLength, this.#request);
    return line;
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
