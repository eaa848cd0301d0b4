import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { buffer, ByteBuffer, Pipe, sourceFrom, withTimeout } from './index.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const outcome = (work: Promise<unknown>) => work.catch((error: unknown) => error);
const send = (pipe: Pipe) => pipe.sink.write(new ByteBuffer().writeUint8(1), 1);

test('a timeout counts each wait anew, and its expiry closes the source for good', async () => {
  const pipe = new Pipe(8);
  const source = buffer(withTimeout(pipe.source, { timeout: 100 }));
  const reading = outcome(source.readBytes());
  for (let i = 0; i < 3; i++) await vi.advanceTimersByTimeAsync(99).then(() => send(pipe));
  await vi.advanceTimersByTimeAsync(100);
  expect(await reading).toMatchObject({ name: 'TimeoutError', message: 'A read took over 100 ms.' });
  expect(source.buffer.size).toBe(3);
  await expect(source.readBytes()).rejects.toBe(await reading);
  await expect(send(pipe)).rejects.toThrow(/closed/);
});

test('a deadline holds even when it is further off than a timer can count', async () => {
  const settled = vi.fn();
  const source = withTimeout(new Pipe(1).source, { deadline: new Date(Date.now() + 2 ** 32) });
  void outcome(source.read(new ByteBuffer(), 1)).then(settled);
  await vi.advanceTimersByTimeAsync(2 ** 32 - 1);
  expect(settled).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(1);
  expect(String(settled.mock.lastCall)).toMatch(/TimeoutError: The deadline passed/);
});

test('a deadline in the past fails a source that is ready', async () => {
  await expect(buffer(withTimeout(sourceFrom('a'), { deadline: 0 })).readUint8()).rejects.toThrow(/deadline/);
});

test('a stalled write aborts the sink', async () => {
  const pipe = new Pipe(1);
  const writing = outcome(withTimeout(pipe.sink, { timeout: 50 }).write(new ByteBuffer().writeUint16(1), 2));
  await vi.advanceTimersByTimeAsync(50);
  expect(await writing).toMatchObject({ name: 'TimeoutError' });
  await expect(pipe.source.read(new ByteBuffer(), 1)).rejects.toBe(await writing);
});

test('a signal ends a wait with its reason, and no timer is left', async () => {
  const controller = new AbortController();
  const source = withTimeout(new Pipe(1).source, { timeout: 50, signal: controller.signal });
  const reading = outcome(source.read(new ByteBuffer(), 1));
  controller.abort('why');
  expect([await reading, vi.getTimerCount()]).toEqual(['why', 0]);
});

test.each([
  [{}, /must have a timeout/],
  [{ timeout: 0 }, /timeout must be over 0/],
  [{ deadline: new Date(NaN) }, /deadline/],
])('the options %o are refused', (options, message) => {
  expect(() => withTimeout(sourceFrom(''), options)).toThrow(message);
});
