import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseHttpDate } from './date.js';

const NOW = Date.UTC(2030, 0, 1);
const SEEDED = { seed: 9110, numRuns: 1000 };
const times = fc
  .integer({ min: Date.UTC(1981, 0) / 1000, max: Date.UTC(2079, 0) / 1000 })
  .map((seconds) => seconds * 1000);

function forms(time) {
  const standard = new Date(time).toUTCString();
  const [, day, month, year, clock] = standard.split(' ');
  const weekday = new Date(time).toLocaleDateString('en', { weekday: 'long', timeZone: 'UTC' });
  return [
    standard,
    `${weekday}, ${day}-${month}-${year.slice(2)} ${clock} GMT`,
    `${weekday.slice(0, 3)} ${month} ${day.replace(/^0/, ' ')} ${clock} ${year}`,
  ];
}

test('reads any time in each of the three forms, in any letter case', () => {
  fc.assert(
    fc.property(times, (time) =>
      forms(time).every((text) =>
        [text, text.toUpperCase()].every((form) => parseHttpDate(form, NOW) === time),
      ),
    ),
    SEEDED,
  );
});

test('a two-digit year lies at most fifty years ahead', () => {
  expect(parseHttpDate('Monday, 01-Jan-80 00:00:00 GMT', NOW)).toBe(Date.UTC(2080, 0));
  expect(parseHttpDate('Thursday, 01-Jan-81 00:00:00 GMT', NOW)).toBe(Date.UTC(1981, 0));
});

test.each([
  undefined,
  '',
  '0',
  '-1',
  '2030-01-01T00:00:00Z',
  'Tue, 01 Jan 2030 00:00:00 UTC',
  'Tue, 1 Jan 2030 00:00:00 GMT',
  'Tue, 00 Jan 2030 00:00:00 GMT',
  'Fri, 29 Feb 2030 00:00:00 GMT',
  'Tue, 01 Foo 2030 00:00:00 GMT',
  'Tue, 01 Jan 2030 24:00:00 GMT',
  'Tue, 01 Jan 2030 00:60:00 GMT',
  'Tue, 01 Jan 2030 00:00:00 GMT, Tue, 01 Jan 2030 00:00:00 GMT',
])('%j is no date', (text) => expect(parseHttpDate(text, NOW)).toBeUndefined());

test('a damaged date is refused, or read as exactly what it now says', () => {
  const insert = fc.string({ unit: fc.constantFrom(...'0123569 :,-aJ'.split('')), maxLength: 2 });
  fc.assert(
    fc.property(times, fc.nat(28), fc.nat(2), insert, (time, at, cut, added) => {
      const good = new Date(time).toUTCString();
      const text = good.slice(0, at) + added + good.slice(at + cut);
      const parsed = parseHttpDate(text, NOW);
      // The weekday is not checked, and a leap second counts as the next one.
      if (parsed === undefined || text.includes(':60 ')) return;
      expect(new Date(parsed).toUTCString().slice(5).toLowerCase()).toBe(text.trim().slice(5).toLowerCase());
    }),
    { ...SEEDED, numRuns: 5000 },
  );
});
