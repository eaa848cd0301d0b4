import { decodeText, encodingOf } from '../../sw/primitives/text.js';
import { ParseError, type Unparsed } from './errors.js';

/** Decodes JSON or XML, where bytes that do not fit the encoding would silently become other data. */
export function decodeData(
  bytes: Uint8Array,
  reply: Unparsed,
  type: string | null | undefined,
  declared?: string,
): string {
  const text = decodeText(bytes, type, declared);
  if (!text.includes('\ufffd')) return text;
  const encoding = encodingOf(bytes, type, declared);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw misread(encoding, reply, text, cause);
  }
}

export function misread(encoding: string, reply: Unparsed, text: string, cause: unknown): ParseError {
  return new ParseError(
    `The reply is not valid ${encoding}, so its charset is missing or wrong`,
    reply,
    text,
    { cause },
  );
}
