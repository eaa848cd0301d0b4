import { ByteBuffer } from './byte-buffer.js';
import { ByteString, type Bytes } from './byte-string.js';
import { checkOptions, hasMethods, isUint8Array, wrongType } from './checks.js';
import { guarded } from './read-ahead.js';
import { queued } from './sink-queue.js';
import { checkSink, pieces, type Sink } from './sink.js';
import { checkRead, checkSource, CHUNK_SIZE, deliver, sourceClosed, type Source } from './source.js';

/**
 * A source over a stream, a Blob or bytes in memory. A stream is locked, its chunks are adopted, and closing
 * the source cancels it. A ByteBuffer is consumed as it is read. Other bytes are copied first.
 */
export function sourceFrom(input: ReadableStream<Uint8Array> | Blob | ByteBuffer | Bytes): Source {
  if (input instanceof ByteBuffer) return memorySource(input);
  if (typeof input === 'string' || input instanceof ByteString || isUint8Array(input)) {
    return memorySource(new ByteBuffer().writeBytes(input));
  }
  if (!hasMethods(input, 'getReader') && !hasMethods(input, 'stream')) {
    throw wrongType('input', 'a ReadableStream, a Blob, a ByteBuffer or bytes', input);
  }
  return streamSource('getReader' in input ? input : input.stream());
}

function memorySource(bytes: ByteBuffer): Source {
  let closed = false;
  return {
    async read(sink, byteCount) {
      checkRead(sink, byteCount);
      if (closed) throw sourceClosed();
      return deliver(bytes, sink, byteCount);
    },
    async close() {
      closed = true;
    },
  };
}

function streamSource(stream: ReadableStream<Uint8Array>): Source {
  if (stream.locked) throw new TypeError('input is locked: something else is reading the stream.');
  const reader = stream.getReader();
  return guarded({
    async read(sink) {
      for (let next = await reader.read(); !next.done; next = await reader.read()) {
        sink.adopt(next.value);
        if (next.value.length > 0) return next.value.length;
      }
      return null;
    },
    // Cancelling a failed stream repeats its error, which is for reads to report.
    close: () => reader.cancel().catch(() => {}),
  });
}

/** A sink into a stream or a ByteBuffer. A stream is locked, and is closed or aborted with the sink. */
export function sinkFrom(output: WritableStream<Uint8Array<ArrayBuffer>> | ByteBuffer): Required<Sink> {
  if (output instanceof ByteBuffer) {
    return queued({
      write: async (source, byteCount) => source.moveTo(output, byteCount),
      flush: () => Promise.resolve(),
      close: () => Promise.resolve(),
    });
  }
  if (!hasMethods(output, 'getWriter')) throw wrongType('output', 'a WritableStream or a ByteBuffer', output);
  if (output.locked) throw new TypeError('output is locked: something else is writing to the stream.');
  const writer = output.getWriter();
  return queued({
    async write(source, byteCount) {
      for (const piece of pieces(source, byteCount)) await writer.write(piece.readBytes());
    },
    // Every write has already waited for the stream to take its bytes.
    flush: () => Promise.resolve(),
    close: () => writer.close(),
    abort: (reason) => writer.abort(reason),
  });
}

/** A stream that reads `source` on demand, and closes it on the end, a failure or a cancel. */
export function toReadableStream(source: Source): ReadableStream<Uint8Array<ArrayBuffer>> {
  checkSource(source);
  const input = guarded(source);
  const arrived = new ByteBuffer();
  return new ReadableStream(
    {
      async pull(controller) {
        // Each chunk is a copy, since a consumer may change or transfer it.
        if ((await input.read(arrived, CHUNK_SIZE)) !== null) return controller.enqueue(arrived.readBytes());
        await input.close();
        controller.close();
      },
      cancel: () => input.close(),
    },
    { highWaterMark: 0 },
  );
}

/** A stream that copies its chunks to `sink`, and closes or aborts the sink with itself. */
export function toWritableStream(sink: Sink): WritableStream<Uint8Array> {
  checkSink(sink);
  const output = queued(sink);
  return new WritableStream({
    async write(chunk) {
      if (isUint8Array(chunk)) return output.write(new ByteBuffer().writeBytes(chunk), chunk.length);
      const error = wrongType('chunk', 'a Uint8Array', chunk);
      await output.abort(error);
      throw error;
    },
    close: () => output.close(),
    abort: (reason: unknown) => output.abort(reason),
  });
}

/** Reads all of `source` into a Blob, and closes it. */
export async function toBlob(source: Source, options: BlobPropertyBag = {}): Promise<Blob> {
  checkOptions(options);
  const parts: BlobPart[] = [];
  const reader = toReadableStream(source).getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) parts.push(next.value);
  return new Blob(parts, options);
}
