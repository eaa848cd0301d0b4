import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NetworkError } from '../protocol/errors.js';
import { afterFailure, dueIn } from './verdict.js';

const NOW = 1_000_000;
const CALM = { hint: 0, credentials: 0, now: 0, renewed: 0 };
const SETTINGS = { delay: 1000, maxDelay: 60_000 };
const FRESH = { state: 'queued', attempts: 0, inLine: 1, holdsQueue: true };

/** The write after an attempt that took 10 ms and ended at `endedAt`. */
function tried(outcome, write = FRESH, endedAt = NOW, random = 0) {
  return {
    ...write,
    ...afterFailure(write, { outcome, startedAt: endedAt - 10, endedAt, random }, SETTINGS),
  };
}
const answer = (status, retryAfter) => ({ reply: { status, retryAfter } });

describe('afterFailure', () => {
  test.each([408, 429, 500, 503, 599])('a %i backs off', (status) => {
    expect(tried(answer(status))).toMatchObject({
      state: 'queued',
      attempts: 1,
      nextAttemptAt: NOW + 1000,
      lastError: { name: 'HttpStatusError', status },
    });
  });

  test.each([304, 400, 403, 404, 409, 422, 499])('a %i fails, whatever Retry-After says', (status) => {
    expect(tried(answer(status, 5000))).toMatchObject({
      state: 'failed',
      inLine: 1,
      nextAttemptAt: undefined,
    });
    expect(tried(answer(status), { ...FRESH, holdsQueue: false }).inLine).toBe(0);
  });

  test('an error, or a 2xx that the app refused, backs off and says why', () => {
    expect(tried({ error: new NetworkError('Gone') })).toMatchObject({
      state: 'queued',
      lastError: { name: 'NetworkError' },
    });
    expect(tried(answer(200))).toMatchObject({
      state: 'queued',
      lastError: { message: expect.stringContaining('isDelivered') },
    });
  });

  test('the wait doubles up to maxDelay, and jitter adds up to half', () => {
    const wait = (attempts, random) =>
      tried(answer(500), { ...FRESH, attempts }, NOW, random).nextAttemptAt - NOW;
    expect([0, 1, 2, 6, 5000].map((attempts) => wait(attempts, 0))).toEqual([
      1000, 2000, 4000, 60_000, 60_000,
    ]);
    expect(wait(1, 1)).toBe(3000);
  });

  test.each([
    [120_000, 120_000, true],
    [1, 1000, true],
    [1e12, 86_400_000, true],
    [0, 8000, false],
  ])('a Retry-After of %i ms waits %i ms', (retryAfter, wait, isServerWait) => {
    expect(tried(answer(429, retryAfter), { ...FRESH, attempts: 3 })).toMatchObject({
      nextAttemptAt: NOW + wait,
      isServerWait,
    });
  });
});

describe('dueIn', () => {
  test('a new write is due, and a backoff runs out', () => {
    expect(dueIn(FRESH, CALM, NOW)).toBe(0);
    expect([400, 1000].map((ms) => dueIn(tried(answer(503)), CALM, NOW + ms))).toEqual([600, 0]);
  });

  test.each([
    ['a backoff', answer(503), [true, true, true]],
    ['a 401', answer(401), [false, true, true]],
    ['a Retry-After', answer(503, 9000), [false, false, true]],
    ['a failure', answer(422), [false, false, false]],
  ])('which of a hint, new credentials and a flush end %s', (_name, outcome, ends) => {
    const at = NOW + 1;
    const levels = [{ hint: at }, { hint: at, credentials: at }, { hint: at, credentials: at, now: at }];
    expect(levels.map((urges) => dueIn(tried(outcome), { ...CALM, ...urges }, at) === 0)).toEqual(ends);
  });

  test('a renewal ends the wait after a 401, unless it came within that attempt', () => {
    const write = tried(answer(401));
    expect(dueIn(write, { ...CALM, renewed: NOW + 1 }, NOW + 1)).toBe(0);
    expect(dueIn(write, { ...CALM, renewed: NOW - 1 }, NOW + 1)).toBe(Infinity);
  });

  test('after a second 401, a renewal waits out a backoff', () => {
    const write = tried(answer(401), tried(answer(401), FRESH, NOW - 100));
    expect(dueIn(write, { ...CALM, renewed: NOW + 1 }, NOW + 1)).toBe(1999);
    expect(dueIn(write, CALM, NOW + 5000)).toBe(Infinity);
  });

  test('a clock that was set back strands no write', () => {
    expect(dueIn(tried(answer(503)), CALM, NOW - 500_000)).toBe(0);
  });

  test('only an urge during its attempt makes a write due at once, even with a clock that was set back', () => {
    const time = fc.oneof(fc.integer({ min: 0, max: NOW - 10 }), fc.integer({ min: NOW + 1, max: 2 * NOW }));
    const urges = fc.record({ hint: time, credentials: time, now: time, renewed: time });
    const outcome = fc.tuple(
      fc.constantFrom(200, 401, 422, 429, 503),
      fc.option(fc.nat(), { nil: undefined }),
    );
    fc.assert(
      fc.property(urges, outcome, (given, reply) => dueIn(tried(answer(...reply)), given, NOW) >= 1000),
      { seed: 5, numRuns: 500 },
    );
  });
});
