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
