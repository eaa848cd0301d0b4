/** Made at first use, since Jest's jsdom has no TextDecoder and importing must not throw. */
let utf8: TextDecoder | undefined;

/**
 * The encoding of a text: by its byte-order mark, then the charset of its content type, then `declared`,
 * then UTF-8. A label that names no encoding is passed over, as browsers do.
 */
export function encodingOf(
  start: Uint8Array,
  contentType: string | null | undefined,
  declared?: string,
): string {
  const [a, b, c] = start;
  if (a === 0xef && b === 0xbb && c === 0xbf) return 'utf-8';
  if (a === 0xff && b === 0xfe) return 'utf-16le';
  if (a === 0xfe && b === 0xff) return 'utf-16be';
  for (const label of [/;\s*charset\s*=\s*["']?([^"';,\s]+)/i.exec(contentType ?? '')?.[1], declared]) {
    try {
      if (label) return /^utf-?8$/i.test(label) ? 'utf-8' : new TextDecoder(label).encoding;
    } catch {
      // Not an encoding.
    }
  }
  return 'utf-8';
}

/** For a format that begins with an ASCII character, which shows UTF-16 even with no byte-order mark. */
export function bareUtf16([first, second]: Uint8Array): string | undefined {
  return first === 0 ? 'utf-16be' : second === 0 ? 'utf-16le' : undefined;
}

/** The text, without its byte-order mark. */
export function decodeText(
  bytes: Uint8Array,
  contentType: string | null | undefined,
  declared?: string,
): string {
  const encoding = encodingOf(bytes, contentType, declared);
  return (encoding === 'utf-8' ? (utf8 ??= new TextDecoder()) : new TextDecoder(encoding)).decode(bytes);
}
