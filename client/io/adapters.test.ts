import { expect, test, vi } from 'vitest';
import {
  buffer,
  ByteBuffer,
  counting,
  sinkFrom,
  sourceFrom,
  toBlob,
  toReadableStream,
  toWritableStream,
} from './index.js';

test("a stream's chunks are adopted, empty ones skipped, and handed out as asked", async () => {
  const chunk = new Uint8Array(5000);
  const chunks = [new Uint8Array(0), chunk];
  const source = sourceFrom(
    new ReadableStream({
      pull: (stream) => (chunks.length ? stream.enqueue(chunks.shift()!) : stream.close()),
    }),
  );
  const sink = new ByteBuffer();
  expect(await source.read(sink, 3000)).toBe(3000);
  expect(await source.read(sink, 3000)).toBe(2000);
  expect(await source.read(sink, 3000)).toBe(null);
  expect(sink.segments()[0]!.buffer).toBe(chunk.buffer);
});

test('closing a source cancels its stream, and a waiting read sees no clean end', async () => {
  const cancel = vi.fn();
  const source = sourceFrom(new ReadableStream({ cancel }));
  const waiting = expect(source.read(new ByteBuffer(), 1)).rejects.toThrow(/closed/);
  await source.close();
  await waiting;
  expect(cancel).toHaveBeenCalledOnce();
});

test("a stream's error reaches every read, and the source still closes", async () => {
  const source = buffer(sourceFrom(new ReadableStream({ pull: (stream) => stream.error(new Error('cut')) })));
  await expect(source.readBytes()).rejects.toThrow('cut');
  await expect(source.readBytes()).rejects.toThrow('cut');
  await expect(source.close()).resolves.toBeUndefined();
});

test('a source piped to a sink through streams arrives whole, and both are closed', async () => {
  const text = 'abc'.repeat(50_000);
  const [source, output] = [sourceFrom(new Blob([text])), new ByteBuffer()];
  const sink = sinkFrom(toWritableStream(sinkFrom(output)));
  await toReadableStream(source).pipeTo(toWritableStream(sink));
  expect(output.readUtf8()).toBe(text);
  await expect(source.read(output, 1)).rejects.toThrow(/closed/);
  await expect(sink.flush()).rejects.toThrow(/closed/);
});

test('a readable stream reads nothing until asked, and a cancel closes its source', async () => {
  const source = counting(sourceFrom('abc'));
  const stream = toReadableStream(source);
  await new Promise(setImmediate);
  await stream.cancel();
  expect(source.byteCount).toBe(0);
  await expect(source.read(new ByteBuffer(), 1)).rejects.toThrow(/closed/);
});

test('an abort or a bad chunk passes through a sink as an abort', async () => {
  const abort = vi.fn();
  const open = () => toWritableStream(sinkFrom(new WritableStream({ abort }))).getWriter();
  await open().abort('why');
  // @ts-expect-error Text must be encoded first.
  await expect(open().write('text')).rejects.toThrow(/chunk must be a Uint8Array/);
  expect(abort.mock.calls).toEqual([['why'], [expect.any(TypeError)]]);
});

test('a Blob gets the bytes and the type', async () => {
  const blob = await toBlob(sourceFrom('abc'), { type: 'text/plain' });
  expect([await blob.text(), blob.type]).toEqual(['abc', 'text/plain']);
});

test('a locked stream, a missing body and a stream of text are refused', async () => {
  const stream = new ReadableStream({ start: (controller) => controller.enqueue('text') });
  const source = sourceFrom(stream);
  expect(() => sourceFrom(stream)).toThrow(/locked/);
  await expect(source.read(new ByteBuffer(), 1)).rejects.toThrow(/chunk must be a Uint8Array/);
  // @ts-expect-error A Response's body may be null.
  expect(() => sourceFrom(null)).toThrow(/input must be .*got null/);
});
