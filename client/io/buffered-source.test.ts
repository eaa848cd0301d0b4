import { expect, test, vi } from 'vitest';
import { buffer, ByteBuffer, Choices, Pipe, sourceFrom, type Source } from './index.js';
import { ReadAhead } from './read-ahead.js';
import { findSequence } from './search.js';

/** A reader that has been sent `text`, and whose input stays open. */
async function stalledAfter(text: string) {
  const pipe = new Pipe(100);
  await pipe.sink.write(new ByteBuffer().writeUtf8(text), text.length);
  return buffer(pipe.source);
}

function endless(chunk: Uint8Array) {
  return {
    read: vi.fn<Source['read']>(async (sink) => (sink.adopt(chunk), chunk.length)),
    close: vi.fn(async () => {}),
  };
}

test('a read waits for no more than it needs', async () => {
  const source = await stalledAfter('a\nGET');
  expect(await source.rangeEquals(0, 'ab, and much more')).toBe(false);
  expect(await source.indexOf('z', 0, 5)).toBe(null);
  expect(await source.readLine()).toBe('a');
  await expect(source.readLine({ limit: 2 })).rejects.toMatchObject({ name: 'LimitError' });
  expect(await source.select(new Choices(['GET', 'PUT']))).toBe(0);
});

test('an endless line fails as soon as it passes 16 MiB', async () => {
  const input = endless(new Uint8Array(65_536));
  await expect(buffer(input).readLine()).rejects.toMatchObject({ name: 'LimitError' });
  expect(input.read).toHaveBeenCalledTimes(257);
});

test('a search sees each byte once, and a trickle is packed into whole segments', async () => {
  const held = new ByteBuffer();
  const search = findSequence(new Uint8Array(500).fill(1, 499), 0, 10_000);
  const scan = vi.spyOn(search, 'scan');
  expect(await new ReadAhead(endless(new Uint8Array(1)), held).search(search, (found) => found)).toBe(null);
  expect(scan.mock.calls.reduce((total, [run]) => total + run.length, 0)).toBe(10_000);
  expect(held.segments()).toHaveLength(2);
});

test('a long skip holds one chunk at most', async () => {
  const source = buffer(endless(new Uint8Array(65_536)));
  const sizes = vi.spyOn(source.buffer, 'skip');
  await source.skip(2 ** 24 + 1);
  expect(Math.max(...sizes.mock.calls.flat())).toBe(65_536);
  expect(source.buffer.size).toBe(65_535);
});

test('a skip past the end throws', async () => {
  await expect(buffer(sourceFrom('abc')).skip(4)).rejects.toThrow(/4 byte\(s\) needed, 3 left/);
});

test('leaving a loop over lines closes the source, once', async () => {
  const input = endless(Uint8Array.of(97, 10));
  const source = buffer(input);
  for await (const line of source.lines()) if (line === 'a') break;
  expect(input.close).toHaveBeenCalledOnce();
  await source.close();
  expect(input.close).toHaveBeenCalledOnce();
  await expect(source.readUint8()).rejects.toThrow(/closed/);
});

test('an overlapping read is refused, and closing fails the read that waits', async () => {
  const source = await stalledAfter('ab');
  const waiting = source.readUint32();
  await expect(source.readUint8()).rejects.toThrow(/still waiting/);
  await source.close();
  await expect(waiting).rejects.toThrow(/closed/);
});

test('a peek goes stale once its source is read', async () => {
  const source = buffer(sourceFrom('abc'));
  const peek = source.peek();
  await source.skip(1);
  await expect(peek.readUint8()).rejects.toThrow(/stale/);
});

test('a source that breaks the contract gets an error, not a hang', async () => {
  await expect(buffer(endless(new Uint8Array(0))).readUint8()).rejects.toThrow(/no bytes/);
  // @ts-expect-error The read gives nothing.
  await expect(buffer({ read: async () => {}, close: async () => {} }).readUint8()).rejects.toThrow(
    /or null/,
  );
  // @ts-expect-error A stream needs sourceFrom.
  expect(() => buffer(new ReadableStream())).toThrow(/sourceFrom/);
});
