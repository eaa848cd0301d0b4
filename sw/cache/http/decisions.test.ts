import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { currentAge, freshnessLifetime } from './freshness.js';
import { outdatedUrls } from './invalidation.js';
import { judge, mayServeOnError, objection, toHit } from './reuse.js';
import { assumedVary, endToEnd, mayStore } from './storing.js';
import { conditionalRequest, confirms, freshen } from './validation.js';

const T = Date.UTC(2030, 0, 1);
const URL = 'https://app.example/notes/1';
const at = (seconds) => T + seconds * 1000;
const date = (seconds) => new Date(at(seconds)).toUTCString();
const list = (headers) =>
  Object.entries(typeof headers === 'string' ? { 'cache-control': headers } : headers);
const entry = (headers, more = {}) => ({
  status: 200,
  type: 'basic',
  vary: [],
  requestedAt: T,
  storedAt: T,
  headers: list(headers),
  ...more,
});
const request = (headers = {}, cache = {}, init = {}) => ({
  method: 'GET',
  url: URL,
  headers: list(headers),
  cache,
  init,
});

describe('freshness', () => {
  test.each([
    [{ 'cache-control': 'max-age=5, s-maxage=9', expires: date(99) }, 5],
    [{ 'cache-control': 'max-age=-5', expires: date(99) }, 0],
    [{ expires: date(50), date: date(-10) }, 60],
    [{ expires: date(50), date: 'junk' }, 50],
    [{ expires: '2099', 'last-modified': date(-1000) }, 0],
    [{ 'last-modified': date(-1000) }, 100],
    [{ 'last-modified': date(-1e8) }, 86_400],
    [{ 'last-modified': date(1000) }, 0],
    [{ 'last-modified': date(-1000), pragma: 'no-cache' }, 0],
    [{}, 0],
  ])('%j lives for %d s', (headers, seconds) =>
    expect(freshnessLifetime(entry(headers))).toBe(seconds * 1000),
  );

  test.each([
    [{}, {}, 10],
    [{ age: '30, 99' }, { requestedAt: at(-2) }, 42],
    [{ age: '30', date: date(-50) }, {}, 60],
    [{ date: date(500) }, {}, 10],
    ...['1.5', 'abc', '-5', '', '1e3', '5;x'].map((age) => [{ age }, {}, 10]),
    [{}, { storedAt: at(60) }, Infinity],
  ])('after 10 s, %j %j is %d s old', (headers, more, seconds) =>
    expect(currentAge(entry(headers, more), at(10))).toBe(seconds * 1000),
  );

  test('any header values give a lifetime, an age that only grows, and a well-formed Age', () => {
    const value = fc.oneof(
      fc.string(),
      fc.integer().map(String),
      fc.integer().map(date),
      fc.integer().map((n) => `max-age=${n}`),
    );
    const headers = fc.dictionary(
      fc.constantFrom('age', 'date', 'expires', 'last-modified', 'cache-control'),
      value,
    );
    fc.assert(
      fc.property(headers, fc.nat(), (given, later) => {
        const stored = entry(given);
        expect(freshnessLifetime(stored)).toBeGreaterThanOrEqual(0);
        expect(currentAge(stored, T + later)).toBeGreaterThanOrEqual(Math.max(later, currentAge(stored, T)));
        expect(Object.fromEntries(toHit(stored, request(), T + later).headers).age).toMatch(/^\d{1,10}$/);
      }),
      { seed: 9111, numRuns: 1000 },
    );
  });
});

describe('storing', () => {
  test.each([
    [200, {}, true],
    [404, {}, true],
    [500, {}, false],
    [500, 'max-age=5', true],
    [403, 'private', true],
    [200, 'max-age=5, no-store', false],
    [200, 'no-store, must-understand', true],
    [299, 'max-age=5, must-understand', false],
    [200, { vary: 'a, *' }, false],
    ...[0, 206, 304, 412, 416, 999].map((status) => [status, 'max-age=5', false]),
  ])('a %d with %j may be stored: %s', (status, headers, may) =>
    expect(mayStore(entry(headers, { status }))).toBe(may),
  );

  test('drops hop-by-hop headers and those that Connection lists', () => {
    expect(endToEnd(list({ connection: 'A , b', a: '1', b: '2', c: '3', 'keep-alive': '4' }))).toEqual([
      ['c', '3'],
    ]);
  });
});

describe('reuse', () => {
  const SWR = 'max-age=10, stale-while-revalidate=10';
  test.each([
    ['max-age=10', 9, '', {}, 'valid'],
    ['max-age=10', 10, '', {}, 'ask'],
    ['max-age=10, no-cache="a"', 1, '', {}, 'ask'],
    ['max-age=10', 1, 'no-cache', {}, 'ask'],
    ['max-age=10', 1, { pragma: 'no-cache' }, {}, 'ask'],
    ['max-age=10', 0, 'max-age=0', {}, 'ask'],
    ['max-age=10', 4, 'max-age=5', {}, 'valid'],
    ['max-age=10', 4, 'min-fresh=6', {}, 'valid'],
    ['max-age=10', 5, 'min-fresh=6', {}, 'ask'],
    ['max-age=10', 14, 'max-stale=5', {}, 'stale'],
    ['max-age=10', 16, 'max-stale=5', {}, 'ask'],
    ['max-age=10', 999, 'max-stale', {}, 'stale'],
    ['max-age=10, must-revalidate', 11, 'max-stale', {}, 'ask'],
    [SWR, 19, '', {}, 'stale-while-revalidate'],
    [SWR, 20, '', {}, 'ask'],
    [SWR, 15, 'max-age=99', {}, 'ask'],
    [SWR, 15, 'only-if-cached', {}, 'stale'],
    [SWR, 15, '', { revalidate: true }, 'ask'],
    [`${SWR}, must-revalidate`, 15, '', {}, 'ask'],
    ['max-age=10', 1, '', { fetchCache: 'no-cache' }, 'ask'],
    ['max-age=10, immutable', 1, '', { fetchCache: 'no-cache' }, 'valid'],
    [`${SWR}, immutable`, 11, '', { fetchCache: 'no-cache' }, 'ask'],
    ['max-age=10, immutable', 1, '', { revalidate: true }, 'ask'],
    ['no-cache', 99, '', { fetchCache: 'force-cache' }, 'stale'],
  ])('%j at %d s, asked for with %j %j: %s', (given, seconds, wanted, cache, verdict) =>
    expect(judge(entry(given), request(wanted, cache), at(seconds))).toBe(verdict),
  );

  const SIE = 'max-age=10, stale-if-error=10';
  test.each([
    ['max-age=10', 11, '', {}, false],
    [SIE, 19, '', {}, true],
    [SIE, 20, '', {}, false],
    ['max-age=10', 19, 'stale-if-error=10', {}, true],
    ['max-age=10', 999, '', { staleIfError: true }, true],
    [`${SIE}, must-revalidate`, 11, '', { staleIfError: true }, false],
    [`${SIE}, no-cache`, 11, '', {}, false],
    [SIE, 11, 'no-cache', {}, false],
    [SIE, 11, '', { revalidate: true }, false],
  ])('%j at %d s, asked for with %j %j, stands in for a failure: %s', (given, seconds, wanted, cache, may) =>
    expect(mayServeOnError(entry(given), request(wanted, cache), at(seconds))).toBe(may),
  );

  test("leaves a caller's own conditions, digests and redirect rules to the network", () => {
    const redirected = entry({}, { redirectedTo: URL });
    const requests = [
      request({ 'if-none-match': '"a"' }),
      request({}, {}, { integrity: 'sha256-a' }),
      request({}, {}, { redirect: 'error' }),
    ];
    for (const asked of requests) expect(objection(redirected, asked)).toBe('bypassed');
    expect(objection(redirected, request())).toBeUndefined();
  });

  test('where Vary is hidden, a header that the stored request lacked is a miss', () => {
    const hidden = entry({}, { type: 'cors', vary: assumedVary(list({ a: '1' })) });
    expect(objection(hidden, request({ a: '1', authorization: 'x', range: 'bytes=0-' }))).toBeUndefined();
    expect(objection(hidden, request({ a: '1', b: '1' }))).toBe('vary');
    expect(objection(entry({}, { type: 'cors' }), request())).toBe('vary');
    expect(objection(entry({ vary: 'a' }, { type: 'cors' }), request({ b: '1' }))).toBeUndefined();
  });
});

describe('validation', () => {
  test("sends only validators that the server gave for this URL's body", () => {
    const headers = { etag: '"a"', 'last-modified': date(0) };
    expect(Object.fromEntries(conditionalRequest(request(), entry(headers)).headers)).toEqual({
      'if-none-match': '"a"',
      'if-modified-since': date(0),
      'cache-control': 'max-age=0',
    });
    for (const stored of [
      entry({}),
      entry(headers, { isDecoded: true }),
      entry(headers, { redirectedTo: URL }),
    ]) {
      expect(conditionalRequest(request(), stored)).toBeUndefined();
    }
  });

  test.each([
    [{}, true],
    [{ etag: 'W/"a"', 'last-modified': date(5) }, true],
    [{ etag: '"b"', 'last-modified': date(0) }, false],
    [{ 'last-modified': date(-5) }, false],
  ])('a 304 with %j confirms the entry: %s', (headers, does) =>
    expect(confirms(entry(headers), entry({ etag: '"a"', 'last-modified': date(0) }))).toBe(does),
  );

  test('a 304 updates headers, but not those of the body, and starts the age again', () => {
    const stored = entry({ a: '1', b: '1', age: '500', date: date(0), 'content-length': '9' });
    const notModified = {
      headers: list({ b: '2', 'content-length': '0' }),
      requestedAt: at(7),
      receivedAt: at(8),
    };
    expect(freshen(stored, notModified, request())).toMatchObject({
      status: 200,
      headers: list({ a: '1', 'content-length': '9', b: '2' }),
      requestedAt: at(7),
      receivedAt: at(8),
    });
  });
});

test.each([
  [
    'POST',
    201,
    { location: '2#top', 'content-location': '/all' },
    [URL, 'https://app.example/notes/2', 'https://app.example/all'],
  ],
  ['PURGE', 200, { location: 'https://other.example/', 'content-location': 'http://[' }, [URL]],
  ['DELETE', 0, {}, [URL]],
  ['PUT', 409, { location: '2' }, []],
  ['OPTIONS', 200, {}, []],
])('%s answered with %d %j outdates %j', (method, status, headers, urls) =>
  expect(outdatedUrls({ method, url: URL }, entry(headers, { status, url: URL }))).toEqual(urls),
);
