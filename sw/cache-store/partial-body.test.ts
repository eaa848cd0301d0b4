import { expect, test } from 'vitest';
import { PartialBody } from './partial-body.js';

const MIB = 2 ** 20;

test.each([
  ['a small body is still whole', 5, 5],
  ['a body in parts is lost, and never a shorter one', 2 * MIB + 5, 'lost'],
  ['a body over the limit is too large', 4 * MIB, 'too-large'],
])('after a drop, %s', async (_name, size, expected) => {
  const draft = new PartialBody('key', 'epoch', 3 * MIB, async () => true);
  await draft.add(new Uint8Array(size - 1));
  draft.drop();
  await draft.add(new Uint8Array(1));
  const body = await draft.end();
  expect(typeof body === 'string' ? body : body.byteLength).toBe(expected);
});
