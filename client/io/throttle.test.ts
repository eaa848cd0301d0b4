import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { buffer, ByteBuffer, sinkFrom, sourceFrom, Throttle } from './index.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const zeros = (size: number) => new ByteBuffer().adopt(new Uint8Array(size));

test('one burst passes at once, however long the pause, and the rest at the rate', async () => {
  const output = new ByteBuffer();
  const sink = new Throttle({ bytesPerSecond: 1000 }).limit(sinkFrom(output));
  await sink.write(zeros(100), 100);
  await vi.advanceTimersByTimeAsync(60_000);
  void sink.write(zeros(2000), 2000);
  await vi.advanceTimersByTimeAsync(0);
  expect(output.size).toBe(200);
  await vi.advanceTimersByTimeAsync(1000);
  expect(output.size).toBe(1200);
});

test('two sources share one budget', async () => {
  const throttle = new Throttle({ bytesPerSecond: 1000, burstBytes: 50 });
  const start = Date.now();
  const reads = [1, 2].map(() => buffer(throttle.limit(sourceFrom(zeros(500)))).readBytes());
  await vi.runAllTimersAsync();
  expect((await Promise.all(reads)).map((bytes) => bytes.length)).toEqual([500, 500]);
  expect(Date.now() - start).toBe(950);
});

test('a close or an abort ends the wait at once', async () => {
  const throttle = new Throttle({ bytesPerSecond: 1 });
  const [source, sink] = [throttle.limit(sourceFrom('abc')), throttle.limit(sinkFrom(new ByteBuffer()))];
  const waiting = Promise.allSettled([buffer(source).readBytes(), sink.write(zeros(3), 3)]);
  await vi.advanceTimersByTimeAsync(0);
  await Promise.all([source.close(), sink.abort('why')]);
  expect(await waiting).toMatchObject([{ reason: expect.any(TypeError) }, { reason: 'why' }]);
  expect(vi.getTimerCount()).toBe(0);
});

test('a rate or a burst of zero is refused', () => {
  expect(() => new Throttle({ bytesPerSecond: 0 })).toThrow(/bytesPerSecond/);
  expect(() => new Throttle({ bytesPerSecond: 1, burstBytes: 0 })).toThrow(/burstBytes/);
});
