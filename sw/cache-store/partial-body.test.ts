import { expect, test } from 'vitest';
import { PartialBody } from './partial-body.js';

const MIB = 2 ** 20;

test.each([
  ['a small body is still whole', 5, 5],
  ['a body in parts is lost, and never a shorter one', 2 * MIB + 5, 'lost'],
  ['a body over the limit is too large', 4 * MIB, 'too-large'],
])('after a drop, %s', async (_name, size, expected) => {
  const partial = new PartialBody('key', 3 * MIB, { save: async () => true, drop: async () => {} });
  await partial.add(new Uint8Array(size - 1));
  partial.drop();
  await partial.add(new Uint8Array(1));
  const body = await partial.end();
  expect(typeof body === 'string' ? body : body.byteLength).toBe(expected);
});
