import { ByteBuffer, checkBuffer } from './byte-buffer.js';
import { checkInteger, hasMethods, wrongType } from './checks.js';
import { CHUNK_SIZE } from './source.js';

/** Where bytes go. Any object of this shape will do; `buffer(sink)` adds the convenient writes. */
export interface Sink {
  /** Removes the first `byteCount` bytes of `source`, and resolves when ready for more. Await each write. */
  write(source: ByteBuffer, byteCount: number): Promise<void>;
  /** Pushes whatever is held on to its destination. */
  flush(): Promise<void>;
  /** Writes whatever is held and ends the output as complete. It may be called twice. */
  close(): Promise<void>;
  /** Ends the output as failed, even while a write waits. A sink without it is closed instead. */
  abort?(reason?: unknown): Promise<void>;
}

function isSink(value: unknown): value is Sink {
  return hasMethods(value, 'write', 'flush', 'close');
}

export function checkSink(sink: Sink): void {
  if (!isSink(sink)) throw wrongType('sink', 'a Sink, with write(), flush() and close()', sink);
}

/** For functions that take either end, once the argument has turned out to be no source. */
export function checkOtherEnd(stream: Sink): void {
  if (!isSink(stream)) throw wrongType('stream', 'a Source or a Sink (see sourceFrom and sinkFrom)', stream);
}

export function checkWrite(source: ByteBuffer, byteCount: number): void {
  checkBuffer('source', source);
  checkInteger('byteCount', byteCount, 0, source.size);
}

export function sinkClosed(): TypeError {
  return new TypeError('The sink is closed.');
}

/** What later calls reject with after `abort(reason)`. */
export function abortReason(reason: unknown): unknown {
  return reason ?? new DOMException('The stream was aborted.', 'AbortError');
}

export function abortSink(sink: Sink, reason: unknown): Promise<void> {
  return sink.abort ? sink.abort(reason) : sink.close();
}

/** Takes the bytes of a write in pieces of a bounded size, each in a buffer of its own. */
export function* pieces(source: ByteBuffer, byteCount: number, size = CHUNK_SIZE): Generator<ByteBuffer> {
  checkWrite(source, byteCount);
  for (let left = byteCount; left > 0; left -= size) {
    const piece = new ByteBuffer();
    source.moveTo(piece, Math.min(left, size));
    yield piece;
  }
}
