import { expect, test } from 'vitest';
import { IMPORTS, sizeOf } from '../bench/requests/sizes.js';

// Bytes, minified and gzipped, with dependencies. Both are over their targets of 28 and 48 kB, as
// docs/performance.md says. This test only keeps them from growing further.
test.each([
  { name: 'createClient', limit: 29_000 },
  { name: 'serve', limit: 55_000 },
])('$name does not grow past $limit bytes', ({ name, limit }) => {
  expect(sizeOf(IMPORTS[name])).toBeLessThanOrEqual(limit);
});

test('wayhouse/live adds at most 6000 bytes', () => {
  expect(sizeOf(IMPORTS['createClient with live reads']) - sizeOf(IMPORTS.createClient)).toBeLessThanOrEqual(
    6000,
  );
});
