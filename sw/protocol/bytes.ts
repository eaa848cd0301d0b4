import { LimitError, type ErrorContext } from './errors.js';

/** The chunks as one buffer that holds nothing else. A lone chunk that fills its buffer is not copied. */
export function concatBytes(chunks: Uint8Array[]): ArrayBuffer {
  const [first] = chunks;
  if (
    chunks.length === 1 &&
    first?.buffer instanceof ArrayBuffer &&
    first.length === first.buffer.byteLength
  ) {
    return first.buffer;
  }
  const whole = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole.buffer;
}

export function replyTooLarge(limit: number, { method, url }: ErrorContext): LimitError {
  return new LimitError(
    `The reply is over maxBodyBytes (${limit}). Stream it with toStream() or toDownload(), or raise the limit`,
    { method, url },
  );
}
