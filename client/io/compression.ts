import { ByteBuffer } from './byte-buffer.js';
import { checkOneOf } from './checks.js';
import { guarded } from './read-ahead.js';
import { queued } from './sink-queue.js';
import { checkSink, pieces, type Sink } from './sink.js';
import { checkSource, type Source } from './source.js';
import { Wakeup } from './wakeup.js';

type Format = 'gzip' | 'deflate' | 'deflate-raw';

/** A browser inflates a whole chunk at once, and deflate can expand a thousandfold, so chunks are small. */
const FEED_SIZE = 16_384;

function checkFormat(format: Format): void {
  checkOneOf('format', format, ['gzip', 'deflate', 'deflate-raw']);
}

/**
 * A sink that compresses into `sink`. The output is whole only after `close()`: the platform's compressor
 * cannot be flushed, so `flush()` pushes on only what it has already let go.
 */
export function compress(sink: Sink, format: Format = 'gzip'): Required<Sink> {
  checkSink(sink);
  checkFormat(format);
  const { readable, writable } = new CompressionStream(format);
  const reader = readable.getReader();
  const writer = writable.getWriter();
  const output = queued(sink);

  const stop = async (reason: unknown): Promise<void> => {
    // A compressor that has already failed rejects this, and is stopped all the same.
    reader.cancel(reason).catch(() => {});
    await output.abort(reason);
  };
  const forward = async (): Promise<void> => {
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      await output.write(new ByteBuffer().adopt(next.value), next.value.length);
    }
  };
  // `output` keeps the failure, and the next call reports it.
  const forwarded = forward().catch((error: unknown) => void stop(error).catch(() => {}));
  /** Waits for the sink beneath, since Node's compressor gives no backpressure. Its failure comes first. */
  const step = (work: Promise<void>): Promise<void> => work.finally(() => output.write(new ByteBuffer(), 0));

  return queued({
    async write(source, byteCount) {
      for (const piece of pieces(source, byteCount)) await step(writer.write(piece.readBytes()));
    },
    flush: () => output.flush(),
    async close() {
      await step(writer.close());
      await forwarded;
      await output.close();
    },
    abort: stop,
  });
}

/** A source of the decompressed bytes of `source`. Corrupt or cut input rejects with a TypeError. */
export function decompress(source: Source, format: Format = 'gzip'): Source {
  checkSource(source);
  checkFormat(format);
  const { readable, writable } = new DecompressionStream(format);
  const reader = readable.getReader();
  const writer = writable.getWriter();
  const input = guarded(source);
  const demand = new Wakeup();
  let wanted = false;
  let sourceFailure: { reason: unknown } | null = null;

  /** Feeds only while a read waits. A plain pipe would, in Node, inflate far ahead of a slow reader. */
  const feed = async (): Promise<void> => {
    const arrived = new ByteBuffer();
    for (;;) {
      while (!wanted) await demand.wait();
      const count = await input.read(arrived, FEED_SIZE).catch((reason: unknown) => {
        sourceFailure = { reason };
        throw reason;
      });
      if (count === null) return writer.close();
      await writer.write(arrived.readBytes());
    }
  };
  // Whatever stops the feeding also fails the decompressor, and a read reports it from there.
  feed().catch((reason: unknown) => void writer.abort(reason).catch(() => {}));

  return guarded({
    async read(sink) {
      wanted = true;
      demand.notify();
      try {
        const next = await reader.read();
        if (next.done) return null;
        sink.adopt(next.value);
        return next.value.length;
      } catch (cause) {
        if (sourceFailure) throw sourceFailure.reason;
        throw new TypeError(`The input is not valid ${format} data: it is corrupt or cut short.`, { cause });
      } finally {
        wanted = false;
      }
    },
    close() {
      // Cancelling a failed decompressor repeats its error, which is for reads to report.
      reader.cancel().catch(() => {});
      return input.close();
    },
  });
}
