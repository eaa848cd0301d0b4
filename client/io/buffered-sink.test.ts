import { expect, test, vi } from 'vitest';
import { buffer, ByteBuffer, sinkFrom, sourceFrom, type Sink } from './index.js';

function recorded() {
  const calls: (number | string)[] = [];
  const beneath = {
    write: vi.fn<Sink['write']>(async (source, count) => void calls.push(source.readBytes(count).length)),
    flush: async () => void calls.push('flush'),
    close: async () => void calls.push('close'),
    abort: async () => void calls.push('abort'),
  };
  return { calls, beneath, sink: buffer(beneath) };
}

test('every write reaches the sink, in the order of the calls, even when not awaited', async () => {
  const [actual, expected] = [new ByteBuffer(), new ByteBuffer()];
  const sink = buffer(sinkFrom(actual));
  const writeEach = (to: ByteBuffer | typeof sink) => [
    to.writeInt8(-1),
    to.writeUint8(2),
    to.writeInt16(-3, true),
    to.writeUint16(4, true),
    to.writeBytes(new Uint8Array(9000)),
    to.writeInt32(-5, true),
    to.writeUint32(6, true),
    to.writeBigInt64(-7n, true),
    to.writeBigUint64(8n, true),
    to.writeDecimal(19),
    to.writeHex(26),
    to.writeUtf8('é'.repeat(9000)),
    to.writeString('latin1', 'é'),
    to.writeCodePoint(0x20ac),
  ];
  void writeEach(expected);
  void writeEach(sink);
  await sink.close();
  expect(actual.snapshot().toBase64()).toBe(expected.snapshot().toBase64());
});

test('whole segments go on by themselves, and the rest on emit, flush or close', async () => {
  const { calls, sink } = recorded();
  await sink.writeBytes(new Uint8Array(8191));
  expect(calls).toEqual([]);
  expect(await sink.writeAll(sourceFrom('abc'))).toBe(3);
  await sink.emit();
  await sink.writeUint8(0);
  await sink.flush();
  await sink.writeUint32(0);
  await sink.close();
  await sink.close();
  await sink.abort();
  expect(calls).toEqual([8192, 2, 1, 'flush', 4, 'close']);
  await expect(sink.writeUint8(0)).rejects.toThrow(/closed/);
});

test('after a failed write the sink is aborted, and never closed as complete', async () => {
  const { calls, beneath, sink } = recorded();
  beneath.write.mockRejectedValueOnce(new Error('disk full'));
  await expect(sink.writeBytes(new Uint8Array(9000))).rejects.toThrow('disk full');
  await expect(sink.writeUint8(0)).rejects.toThrow('disk full');
  await expect(sink.close()).rejects.toThrow('disk full');
  expect(calls).toEqual(['abort']);
});

test('abort drops what is buffered, and closes a sink that cannot abort', async () => {
  const { calls, beneath } = recorded();
  const sink = buffer({ write: beneath.write, flush: beneath.flush, close: beneath.close });
  await sink.writeUint8(0);
  await sink.abort();
  await expect(sink.flush()).rejects.toMatchObject({ name: 'AbortError' });
  expect(calls).toEqual(['close']);
});

test('a bad argument leaves the sink usable', async () => {
  const { calls, sink } = recorded();
  await expect(sink.writeUint8(256)).rejects.toThrow(RangeError);
  await expect(sink.write(new ByteBuffer(), 1)).rejects.toThrow(/byteCount/);
  await sink.writeUint8(255);
  await sink.close();
  expect(calls).toEqual([1, 'close']);
});
