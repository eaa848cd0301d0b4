import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MemoryTier } from './memory-tier.js';

const entryOf = (key, size, requestedAt = 0) => ({
  id: key,
  key,
  vary: [],
  headers: [],
  bodyBytes: size,
  requestedAt,
});

test('the tier holds exactly the most recently used entries that fit', () => {
  const MAX = 8000;
  const step = fc.tuple(
    fc.constantFrom('set', 'set', 'get', 'delete'),
    fc.constantFrom(...'abcdefghij'.split('')),
    fc.nat(2000),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 80, size: 'max' }), (steps) => {
      const tier = new MemoryTier(MAX);
      let model = [];
      const total = () => model.reduce((sum, { size }) => sum + size + 513, 0);
      for (const [action, key, size] of steps) {
        const held = model.find((item) => item.key === key);
        model = model.filter((item) => item !== held);
        if (action === 'delete') tier.delete(key);
        if (action === 'get') expect(tier.get(key)[0]?.bodyBytes).toBe(held?.size);
        if (action === 'get' && held) model.push(held);
        if (action === 'set') tier.set(key, [entryOf(key, size)]);
        if (action === 'set' && size + 513 <= MAX / 4) model.push({ key, size });
        while (total() > MAX) model.shift();
        expect(tier.bytes).toBe(total());
      }
    }),
    { seed: 3 },
  );
});

test('a reply to an older request does not replace a newer one', () => {
  const tier = new MemoryTier(10_000);
  tier.add(entryOf('a', 1, 200), []);
  tier.add(entryOf('a', 2, 100), []);
  expect(tier.get('a').map(({ bodyBytes }) => bodyBytes)).toEqual([1]);
});
