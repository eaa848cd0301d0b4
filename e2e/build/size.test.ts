import { describe, expect, test } from 'vitest';
import { IMPORTS, sizeOf } from '../bench/requests/sizes.js';

// Bytes, minified and gzipped, with dependencies. Neither entry is within its budget, as docs/performance.md says.
// The ceiling keeps it from growing unnoticed meanwhile.
describe.each([
  { name: 'createClient', budget: 14_000, ceiling: 25_500 },
  { name: 'serve', budget: 24_000, ceiling: 44_000 },
])('$name', ({ name, budget, ceiling }) => {
  const size = sizeOf(IMPORTS[name]);

  test.fails(`is within its budget of ${budget} bytes (a known shortfall, at ${size})`, () => {
    expect(size).toBeLessThanOrEqual(budget);
  });

  test(`stays under ${ceiling} bytes`, () => {
    expect(size).toBeLessThanOrEqual(ceiling);
  });
});
