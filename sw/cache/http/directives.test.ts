import fc from 'fast-check';
import { expect, test } from 'vitest';
import { directivesOf, parseSeconds } from './directives.js';

const parse = (value) => Object.fromEntries(directivesOf([['cache-control', value]]));
const SEEDED = { seed: 9111, numRuns: 1000 };

test.each([
  ['', {}],
  [' , No-Store,,MAX-AGE=5 ', { 'no-store': '', 'max-age': '5' }],
  ['max-age="5"', { 'max-age': '5' }],
  ['max-age=1, max-age=9', { 'max-age': '1' }],
  ['a="x, max-age=9", max-age=1', { a: 'x, max-age=9', 'max-age': '1' }],
  ['a="never closed, no-store', { a: '"never closed', 'no-store': '' }],
  ['a"b, no-store, c"', { 'a"b': '', 'no-store': '', 'c"': '' }],
])('reads the directives of %j', (value, directives) => expect(parse(value)).toEqual(directives));

test('finds the directives that were written, and none inside quotes', () => {
  const space = fc.constantFrom('', ' ', '\t ');
  const text = fc.string({ unit: fc.constantFrom(',', '"', '\\', '=', ' ', 'no-store', 'max-age=9') });
  const argument = fc.oneof(
    fc.constant(''),
    fc.nat().map((seconds) => `=${seconds}`),
    text.map((inner) => `="${inner.replace(/["\\]/g, '\\$&')}"`),
  );
  const members = fc.uniqueArray(fc.tuple(fc.stringMatching(/^[a-zA-Z-]{1,8}$/), argument, space, space), {
    selector: ([name]) => name.toLowerCase(),
  });
  fc.assert(
    fc.property(members, (written) => {
      const value = written.map(([name, rest, before, after]) => before + name + rest + after).join(',');
      expect([...directivesOf([['cache-control', value]])]).toEqual(
        written.map(([name, rest]) => [name.toLowerCase(), rest.slice(1).replace(/^"|"$/g, '')]),
      );
    }),
    SEEDED,
  );
});

test('no junk before it hides a last no-store', () => {
  const junk = fc.string({ unit: fc.constantFrom(',', '"', '\\', '=', '="', ' ', ';', 'a', '\xff') });
  fc.assert(
    fc.property(junk, (before) => 'no-store' in parse(`${before}, no-store`)),
    SEEDED,
  );
});

test('reads a header of the largest size that a browser takes', () => {
  expect(parse(`a="${'\\",'.repeat(85_000)} no-store`)).toHaveProperty('no-store');
});

test('seconds are digits alone, and stop at 2^31', () => {
  expect(['0', '007', '9'.repeat(400)].map(parseSeconds)).toEqual([0, 7000, 2 ** 31 * 1000]);
  const stray = fc.constantFrom('-', '+', '.', 'e', 'x', ' ', "'", ';', '\n', '٣');
  const digits = fc.stringMatching(/^\d{0,4}$/);
  fc.assert(
    fc.property(digits, stray, digits, (...parts) => parseSeconds(parts.join('')) === undefined),
    SEEDED,
  );
  expect(parseSeconds('')).toBeUndefined();
});
