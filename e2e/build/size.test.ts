import { expect, test } from 'vitest';
import { IMPORTS, sizeOf } from '../bench/requests/sizes.js';

// Bytes, minified and gzipped, with dependencies.
test.each([
  { name: 'createClient', ceiling: 28_000 },
  { name: 'serve', ceiling: 48_000 },
])('$name stays under $ceiling bytes', ({ name, ceiling }) => {
  expect(sizeOf(IMPORTS[name])).toBeLessThanOrEqual(ceiling);
});

test('wayhouse/live adds at most 6000 bytes', () => {
  expect(sizeOf(IMPORTS['createClient with live reads']) - sizeOf(IMPORTS.createClient)).toBeLessThanOrEqual(
    6000,
  );
});
