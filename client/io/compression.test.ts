import { createHash } from 'node:crypto';
import { gunzipSync, gzipSync, inflateRawSync, inflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { buffer, ByteBuffer, compress, counting, decompress, Pipe, sinkFrom, sourceFrom } from './index.js';

const noise = createHash('shake128', { outputLength: 2 ** 21 })
  .update('seed')
  .digest();

test.each([
  ['gzip', gunzipSync],
  ['deflate', inflateSync],
  ['deflate-raw', inflateRawSync],
] as const)('zlib reads what is compressed as %s', async (format, unpack) => {
  for (const input of [noise.subarray(0, 0), noise.subarray(0, 200_000)]) {
    const output = new ByteBuffer();
    const sink = buffer(compress(sinkFrom(output), format));
    await sink.writeBytes(input);
    await sink.flush();
    await sink.close();
    expect(unpack(output.readBytes()).equals(input)).toBe(true);
  }
});

test('gzip that is cut anywhere, or has a wrong checksum, is an error', async () => {
  const whole = gzipSync('some text');
  const cuts = Array.from(whole, (_, length) => whole.subarray(0, length));
  for (const bad of [...cuts, whole.map((byte, i) => (i === whole.length - 5 ? byte ^ 1 : byte))]) {
    await expect(buffer(decompress(sourceFrom(bad))).readBytes()).rejects.toThrow(/not valid gzip/);
  }
});

test('a source is inflated only as far as it is read', async () => {
  const source = counting(sourceFrom(gzipSync(noise)));
  const inflated = buffer(decompress(source));
  expect(await inflated.readUint8()).toBe(noise[0]);
  for (let turn = 0; turn < 300; turn++) await new Promise(setImmediate);
  expect(source.byteCount).toBeLessThanOrEqual(2 ** 17);
  await inflated.close();
  await expect(source.read(new ByteBuffer(), 1)).rejects.toThrow(/closed/);
});

test('compressed bytes cross a small pipe', async () => {
  const pipe = new Pipe(10_000);
  const sink = buffer(compress(pipe.sink));
  const [received] = await Promise.all([
    buffer(decompress(pipe.source)).readBytes(),
    sink.writeBytes(noise).then(() => sink.close()),
  ]);
  expect(noise.equals(received)).toBe(true);
});

test('an abort of the compressor reaches the reader as it is', async () => {
  const pipe = new Pipe(1000);
  const reading = expect(buffer(decompress(pipe.source)).readBytes()).rejects.toBe('why');
  await compress(pipe.sink).abort('why');
  await reading;
});

test.each([10, noise.length])('a failure beneath reaches the writer of %i bytes as it is', async (size) => {
  const sink = buffer(
    compress(sinkFrom(new WritableStream({ write: () => Promise.reject(new Error('full')) }))),
  );
  await expect(sink.writeBytes(noise.subarray(0, size)).then(() => sink.close())).rejects.toThrow('full');
});

test('an unknown format is refused', () => {
  // @ts-expect-error Not every platform has it.
  expect(() => decompress(sourceFrom(''), 'zstd')).toThrow(/format must be one of/);
});
