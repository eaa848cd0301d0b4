import { checkString } from './checks.js';

export function encodeHex(bytes: Uint8Array): string {
  let text = '';
  for (const byte of bytes) text += byte.toString(16).padStart(2, '0');
  return text;
}

export function decodeHex(text: string): Uint8Array<ArrayBuffer> {
  checkString('text', text);
  const stray = text.search(/[^\da-f]/i);
  if (stray >= 0) throw new RangeError(`text is not hex: the character at ${stray} is not a digit.`);
  if (text.length % 2) throw new RangeError(`text is not hex: its length, ${text.length}, is odd.`);
  return new Uint8Array(text.length / 2).map((_, i) => parseInt(text.slice(i * 2, i * 2 + 2), 16));
}

export function encodeBase64(bytes: Uint8Array): string {
  // Whole groups of three bytes, and few enough to pass as arguments.
  const step = 3 * 1024;
  let text = '';
  for (let at = 0; at < bytes.length; at += step) {
    text += btoa(String.fromCharCode(...bytes.subarray(at, at + step)));
  }
  return text;
}

export function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  checkString('text', text);
  let binary: string;
  try {
    binary = atob(text.replaceAll('-', '+').replaceAll('_', '/'));
  } catch (cause) {
    throw new RangeError('text is not base64: it has a stray character or a wrong length.', { cause });
  }
  return new Uint8Array(binary.length).map((_, i) => binary.charCodeAt(i));
}
