// Which chunks may be taken apart or handed away, so that their memory is free without waiting for a collection.
import { chunksOf, type Reply } from '../stage/stage.js';

/** Streams whose reader is the only one to see their chunks. */
const exclusive = new WeakSet<object>();

/** A byte stream, such as fetch's, shares its chunks with no one. Any other may be a branch of a `tee`. */
export function isByteStream(stream: ReadableStream<Uint8Array>): boolean {
  try {
    stream.getReader({ mode: 'byob' }).releaseLock();
    return true;
  } catch {
    // It is another kind, or the browser has no such readers.
    return false;
  }
}

/** The chunks of a body, each of which its reader may detach. */
export async function* ownChunksOf(body: Reply['body']): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunksOf(body)) {
    const isOwn = exclusive.has(body) && chunk.length === chunk.buffer.byteLength;
    yield isOwn ? chunk : new Uint8Array(chunk);
  }
}

export function markExclusive(body: Reply['body']): void {
  exclusive.add(body);
}
