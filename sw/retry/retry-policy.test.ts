import { expect, test } from 'vitest';
import { parseRetryAfter } from '../http/retry-after.js';
import { LimitError, NetworkError, timedOut } from '../protocol/errors.js';
import { retryDelay } from './retry-policy.js';

const request = (method = 'GET', more = {}) => ({ method, cache: {}, ...more });
const status = (code, retryAfter) => ({ reply: { status: code, retryAfter } });

test('by default it waits 300 ms and then 600, plus up to half, and stops after two retries', () => {
  const delays = (random) => [0, 1, 2].map((retries) => retryDelay(request(), status(503), retries, random));
  expect(delays(0)).toEqual([300, 600, undefined]);
  expect(delays(1)).toEqual([450, 900, undefined]);
});

test('only passing failures are retried', () => {
  const statuses = Array.from({ length: 500 }, (_, index) => 100 + index);
  expect(statuses.filter((code) => retryDelay(request(), status(code), 0, 0))).toEqual([
    408, 429, 500, 502, 503, 504,
  ]);
  const errors = [
    new NetworkError(''),
    timedOut('headers', 1, {}),
    timedOut('stall', 1, {}),
    timedOut('total', 1, {}),
    new LimitError(''),
    new TypeError(''),
    new DOMException('', 'AbortError'),
  ];
  expect(errors.map((error) => retryDelay(request(), { error }, 0, 0) !== undefined)).toEqual([
    true,
    true,
    false,
    false,
    false,
    false,
    false,
  ]);
});

test('only idempotent requests and declared reads are retried, unless the policy names others', () => {
  const isRetried = (...given) => retryDelay(request(...given), status(503), 0, 0) !== undefined;
  expect(['GET', 'HEAD', 'PUT', 'DELETE', 'POST', 'PATCH'].map((method) => isRetried(method))).toEqual([
    true,
    true,
    true,
    true,
    false,
    false,
  ]);
  expect(isRetried('POST', { cache: { own: true, mode: 'NETWORK_SUCCESS_WRITE_CACHE' } })).toBe(true);
  expect(isRetried('POST', { cache: { own: false, mode: 'NETWORK_SUCCESS_WRITE_CACHE' } })).toBe(false);
  expect(isRetried('POST', { cache: { own: true, mode: 'FOLLOW_HEADERS' } })).toBe(false);
  expect(isRetried('POST', { retry: { methods: ['POST'] } })).toBe(true);
  expect(isRetried('GET', { retry: false })).toBe(false);
});

test('Retry-After replaces the backoff up to its cap, and the backoff has a cap too', () => {
  expect([0, 60_000, 60_001].map((wait) => retryDelay(request(), status(429, wait), 0, 0.5))).toEqual([
    0,
    60_000,
    undefined,
  ]);
  expect(retryDelay(request('GET', { retry: { limit: Infinity } }), status(500), 5000, 0.5)).toBe(30_000);
});

const NOW = Date.UTC(2030, 0, 1);
test.each([
  ['120', undefined, 120_000],
  ['Tue, 01 Jan 2030 00:00:05 GMT', undefined, 5000],
  ['Tue, 01 Jan 2030 03:00:05 GMT', 'Tue, 01 Jan 2030 03:00:00 GMT', 5000],
  ['Mon, 31 Dec 2029 00:00:00 GMT', undefined, 0],
  ['soon 1', undefined, undefined],
  ['-5', undefined, undefined],
  ['', undefined, undefined],
])('Retry-After %j with the Date %j is %j', (value, date, wait) => {
  expect(parseRetryAfter([['retry-after', value], ...(date ? [['date', date]] : [])], NOW)).toBe(wait);
});
