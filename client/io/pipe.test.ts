import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteBuffer, Pipe } from './index.js';

const write = (pipe: Pipe, size: number) =>
  pipe.sink.write(new ByteBuffer().adopt(new Uint8Array(size)), size);

test('bytes arrive in order, and never more at once than the bound', async () => {
  const property = fc.asyncProperty(
    fc.array(fc.uint8Array()),
    fc.integer({ min: 1, max: 9 }),
    async (parts, bound) => {
      const pipe = new Pipe(bound);
      const writes = parts.map((part) => pipe.sink.write(new ByteBuffer().adopt(part), part.length));
      const done = Promise.all([...writes, pipe.sink.close()]);
      const received = new ByteBuffer();
      for (let count; (count = await pipe.source.read(received, 100)) !== null;) {
        expect(count).toBeLessThanOrEqual(bound);
      }
      await done;
      expect(Buffer.concat(parts).equals(received.readBytes())).toBe(true);
    },
  );
  await fc.assert(property, { seed: 6 });
});

test('a write waits for room, and fails when the source is closed', async () => {
  const pipe = new Pipe(4);
  await write(pipe, 4);
  const waiting = write(pipe, 1);
  expect(await Promise.race([waiting, new Promise((resolve) => setImmediate(resolve, 'waits'))])).toBe(
    'waits',
  );
  await pipe.source.close();
  await expect(waiting).rejects.toThrow(/source is closed/);
});

test('an abort fails a waiting read or write with its reason', async () => {
  const [empty, full] = [new Pipe(1), new Pipe(1)];
  const waiting = Promise.allSettled([empty.source.read(new ByteBuffer(), 1), write(full, 2)]);
  await new Promise(setImmediate);
  await Promise.all([empty.sink.abort('why'), full.sink.abort('why')]);
  expect(await waiting).toMatchObject([{ reason: 'why' }, { reason: 'why' }]);
});

test('a pipe needs room for a byte', () => {
  expect(() => new Pipe(0)).toThrow(/maxBytes/);
});
