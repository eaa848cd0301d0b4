import { expect, test } from 'vitest';
import { batched } from './batched.js';

test('items of one tick share batches in order, and a batch that fails takes only its own with it', async () => {
  const batches = [];
  const double = batched(async (items) => {
    batches.push(items);
    if (items.includes(3)) throw new Error('three');
    return items.map((item) => item * 2);
  }, 2);
  const results = await Promise.all(
    [1, 2, 3, 4, 5].map((item) => double(item).catch(({ message }) => message)),
  );
  expect(results).toEqual([2, 4, 'three', 'three', 10]);
  expect(await double(6)).toBe(12);
  expect(batches).toEqual([[1, 2], [3, 4], [5], [6]]);
});
