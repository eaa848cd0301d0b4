import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NetworkError, timedOut } from '../protocol/errors.js';
import { afterFailure, dueIn, replyTimeout, verdictOf } from './verdict.js';

const NOW = 1_000_000;
const CALM = { hint: 0, credentials: 0, now: 0, renewed: 0 };
const SETTINGS = { delay: 1000, maxDelay: 60_000 };
const FRESH = { state: 'queued', attempts: 0, inLine: 1, holdsQueue: true };

/** The write after an attempt that took 10 ms and ended at `endedAt`. */
function tried(outcome, write = FRESH, endedAt = NOW, random = 0) {
  const ours = outcome.reply ? verdictOf(write, POST, { ...outcome.reply, receivedAt: endedAt }) : 'retry';
  const verdict = ours === 'delivered' ? 'retry' : ours;
  const attempt = {
    outcome,
    verdict,
    startedAt: endedAt - 10,
    endedAt,
    random,
    isOffline: outcome.isOffline,
  };
  return { ...write, ...afterFailure(write, attempt, SETTINGS) };
}
const answer = (status, retryAfter) => ({ reply: { status, retryAfter } });
const POST = { method: 'POST', url: 'https://app.test/notes?draft=1' };
const LOST = { error: new NetworkError('Gone') };

describe('verdictOf', () => {
  const redirect = (path, html = '', status = 200, request = POST) =>
    verdictOf(FRESH, request, {
      status,
      redirected: true,
      url: new URL(path, request.url).href,
      headers: [['content-type', 'Text/HTML; charset=utf-8']],
      body: new TextEncoder().encode(html).buffer,
    });

  test.each([
    '/login?next=%2Fnotes',
    '/accounts/login/',
    '/users/sign_in',
    '/Account/LogOn;jsessionid=1',
    '/wp-login.php',
    '/en/sign-in',
    '/session/new',
    'https://id.test/u/login/identifier',
    'https://id.test/oauth2/authorize?client_id=1',
  ])('a redirect to %s waits for a sign-in, whatever its status', (path) => {
    expect([200, 404, 405].map((status) => redirect(path, '', status))).toEqual(
      Array(3).fill('unauthorized'),
    );
  });

  test.each([
    '<input type="password">',
    "<INPUT name=pw\r\n TYPE = 'Password'>",
    '<input autocomplete=new-password type=password><input type=password>',
  ])('so does a redirect to a page with %s', (html) => {
    expect(redirect('/anmelden', html)).toBe('unauthorized');
  });

  test.each([
    ['/notes/7', ''],
    ['/notes/login', ''],
    ['/notes', '<input type="password">'],
    ['/authors/7', ''],
    ['/blog/login-tips?from=/login', '<a href="/login">Sign in</a> &lt;input type="password"&gt;'],
    ['/welcome', '<input data-type="password"><input type="password" autocomplete="new-password">'],
  ])('a redirect to %s with "%s" is delivered', (path, html) => {
    expect(redirect(path, html)).toBe('delivered');
  });

  test('a DELETE that is redirected to a 404 is never taken for delivered', () => {
    const verdict = (url) =>
      verdictOf(
        tried(LOST),
        { ...POST, method: 'DELETE' },
        { status: 404, redirected: true, url, headers: [] },
      );
    expect(['https://app.test/anmelden?next=%2Fnotes', 'https://app.test/start'].map(verdict)).toEqual([
      'unauthorized',
      'failed',
    ]);
  });

  test('a sign-out that ends at the sign-in page is delivered', () => {
    expect(redirect('/login', '', 200, { ...POST, url: 'https://app.test/logout' })).toBe('delivered');
  });

  test.each([
    ['a lost reply', LOST, true],
    ['a timeout', { error: timedOut('headers', 1, {}), isOffline: true }, true],
    ['a 504', answer(504), true],
    ['an attempt with no network', { ...LOST, isOffline: true }, false],
    ['a 503', answer(503), false],
    ['a 401', answer(401), false],
  ])('what a 409, and a DELETE that finds nothing, mean after %s', (_name, outcome, mayHaveArrived) => {
    const write = tried(answer(429), tried(outcome));
    const verdict = (method, status) =>
      verdictOf(write, { ...POST, method }, { status, receivedAt: NOW + 5 });
    expect([
      verdict('POST', 409),
      verdict('DELETE', 404),
      verdict('DELETE', 410),
      verdict('PUT', 404),
    ]).toEqual(mayHaveArrived ? ['retry', 'delivered', 'delivered', 'failed'] : Array(4).fill('failed'));
  });

  test('a 409 that outlasts the time for a reply is a conflict, unless it says when to try again', () => {
    const write = tried(answer(409), tried(LOST), NOW + 59_000);
    expect(write.state).toBe('queued');
    expect(tried(answer(409), write, NOW + 61_000).state).toBe('failed');
    expect(tried(answer(409, 5000), write, NOW + 61_000).state).toBe('queued');
  });

  test('the time for a reply doubles with each timeout, and with nothing else', () => {
    const once = tried({ error: timedOut('headers', 1, {}) });
    const twice = tried({ error: timedOut('stall', 1, {}) }, once);
    expect([FRESH, tried(LOST), once, twice].map(replyTimeout)).toEqual([60_000, 60_000, 120_000, 240_000]);
  });
});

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
      nextAttemptAt: undefined,
    });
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
    expect(levels.map((wakes) => dueIn(tried(outcome), { ...CALM, ...wakes }, at) === 0)).toEqual(ends);
  });

  test('a renewal ends the wait after a 401, unless it came within that attempt', () => {
    const write = tried(answer(401));
    expect(dueIn(write, { ...CALM, renewed: NOW + 1 }, NOW + 1)).toBe(0);
    expect(dueIn(write, { ...CALM, renewed: NOW - 1 }, NOW + 1)).toBe(Infinity);
  });

  test('with an authenticator, the first 401 is tried again after a backoff, and the second is not', () => {
    const refused = (write) => {
      const attempt = {
        outcome: answer(401),
        verdict: 'unauthorized',
        startedAt: NOW,
        endedAt: NOW,
        canRenew: true,
        random: 0,
      };
      return { ...write, ...afterFailure(write, attempt, SETTINGS) };
    };
    expect([refused(FRESH), refused(refused(FRESH))].map((write) => dueIn(write, CALM, NOW))).toEqual([
      1000,
      Infinity,
    ]);
  });

  test('after a second 401, a renewal waits out a backoff', () => {
    const write = tried(answer(401), tried(answer(401), FRESH, NOW - 100));
    expect(dueIn(write, { ...CALM, renewed: NOW + 1 }, NOW + 1)).toBe(1999);
    expect(dueIn(write, CALM, NOW + 5000)).toBe(Infinity);
  });

  test('the spacing of retries holds back a backoff, but neither a wake nor a Retry-After', () => {
    const wait = (outcome, wakes = CALM) => dueIn(tried(outcome), wakes, NOW + 2000, NOW + 2100);
    expect([wait(LOST), wait(LOST, { ...CALM, hint: NOW }), wait(answer(503, 1000))]).toEqual([100, 0, 0]);
  });

  test('a clock that was set back strands no write', () => {
    expect(dueIn(tried(answer(503)), CALM, NOW - 500_000)).toBe(0);
  });

  test('only a wake during its attempt makes a write due at once, even with a clock that was set back', () => {
    const time = fc.oneof(fc.integer({ min: 0, max: NOW - 10 }), fc.integer({ min: NOW + 1, max: 2 * NOW }));
    const wakes = fc.record({ hint: time, credentials: time, now: time, renewed: time });
    const outcome = fc.tuple(
      fc.constantFrom(200, 401, 422, 429, 503),
      fc.option(fc.nat(), { nil: undefined }),
    );
    fc.assert(
      fc.property(wakes, outcome, (given, reply) => dueIn(tried(answer(...reply)), given, NOW) >= 1000),
      { seed: 5, numRuns: 500 },
    );
  });
});
