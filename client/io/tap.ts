import { ByteBuffer } from './byte-buffer.js';
import { queued } from './sink-queue.js';
import { abortSink, checkOtherEnd, pieces, type Sink } from './sink.js';
import { checkRead, isSource, type Source } from './source.js';

/** Shows `observe` the bytes that have passed: those a read gave out, or those the sink beneath accepted. */
export function tap(stream: Source | Sink, observe: (passed: ByteBuffer) => void): Source | Sink {
  if (isSource(stream)) {
    return {
      async read(sink, byteCount) {
        checkRead(sink, byteCount);
        const arrived = new ByteBuffer();
        const count = await stream.read(arrived, byteCount);
        observe(arrived);
        arrived.moveTo(sink);
        return count;
      },
      close: () => stream.close(),
    };
  }
  checkOtherEnd(stream);
  return queued({
    async write(source, byteCount) {
      for (const piece of pieces(source, byteCount)) {
        const copy = new ByteBuffer();
        piece.copyTo(copy);
        await stream.write(piece, piece.size);
        observe(copy);
      }
    },
    flush: () => stream.flush(),
    close: () => stream.close(),
    abort: (reason) => abortSink(stream, reason),
  });
}
