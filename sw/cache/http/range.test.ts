import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyRange } from './range.js';

const DIGITS = '0123456789';
const whole = {
  status: 200,
  headers: Object.entries({ etag: '"a"', 'content-encoding': 'gzip', 'content-length': '30' }),
  body: new TextEncoder().encode(DIGITS).buffer,
};
const cut = (headers, reply = whole, method = 'GET') =>
  applyRange({ method, headers: Object.entries(headers) }, reply);
const text = (reply) => reply && new TextDecoder().decode(reply.body);

test.each([
  ['bytes=0-0', '0'],
  ['BYTES=8-99', '89'],
  ['bytes=7-', '789'],
  ['bytes=-2', '89'],
  ['bytes=-99', DIGITS],
  ...['bytes=10-', 'bytes=5-4', 'bytes=-0', 'bytes=-', 'bytes=0-1,3-4', 'items=0-1'].map((range) => [
    range,
    undefined,
  ]),
])('%s gives %s', (range, part) => expect(text(cut({ range }))).toBe(part));

test('If-Range must name the stored body with a strong validator', () => {
  const parts = ['"a"', '"b"', 'W/"a"'].map((tag) => text(cut({ range: 'bytes=0-1', 'if-range': tag })));
  expect(parts).toEqual(['01', undefined, undefined]);
});

test('only a 200 to a GET is cut', () => {
  const missing = { ...whole, status: 404 };
  expect(cut({ range: 'bytes=0-1' }, missing)).toBe(missing);
  expect(cut({ range: 'bytes=0-1' }, whole, 'HEAD')).toBe(whole);
});

test('whatever the range says, the headers of a part describe its bytes', () => {
  const bound = fc.oneof(fc.nat(12).map(String), fc.constantFrom('', '9'.repeat(400), '-1', '1e1', ' '));
  fc.assert(
    fc.property(bound, bound, (first, last) => {
      const part = cut({ range: `bytes=${first}-${last}` });
      if (!part) return;
      const start = DIGITS.indexOf(text(part));
      expect(Object.fromEntries(part.headers)).toEqual({
        etag: '"a"',
        'content-length': String(part.body.byteLength),
        'content-range': `bytes ${start}-${start + part.body.byteLength - 1}/10`,
      });
    }),
    { seed: 9110, numRuns: 1000 },
  );
});
