import { checkBuffer, type ByteBuffer } from './byte-buffer.js';
import { checkBound, hasMethods, wrongType } from './checks.js';

/** Where bytes come from. Any object of this shape will do; `buffer(source)` adds the convenient reads. */
export interface Source {
  /**
   * Waits for at least one byte, appends up to `byteCount` to `sink`, and gives their number, or null at the
   * end. Await each read before starting the next.
   */
  read(sink: ByteBuffer, byteCount: number): Promise<number | null>;
  /** Releases what the source holds. It may be called twice, and while a read waits. */
  close(): Promise<void>;
}

/** How much to ask of a source, or give to a sink, in one step. */
export const CHUNK_SIZE = 65_536;

export function isSource(value: unknown): value is Source {
  return hasMethods(value, 'read', 'close');
}

export function checkSource(source: Source): void {
  if (!isSource(source)) throw wrongType('source', 'a Source, with read() and close()', source);
}

export function checkRead(sink: ByteBuffer, byteCount: number): void {
  checkBuffer('sink', sink);
  checkBound('byteCount', byteCount, 1);
}

export function sourceClosed(): TypeError {
  return new TypeError('The source is closed.');
}

/** Answers a read from bytes at hand. Having none means the end. */
export function deliver(held: ByteBuffer, sink: ByteBuffer, byteCount: number): number | null {
  const count = Math.min(held.size, byteCount);
  held.moveTo(sink, count);
  return count === 0 ? null : count;
}
