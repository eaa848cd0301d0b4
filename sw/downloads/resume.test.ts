import { expect, test } from 'vitest';
import { canResume, isSameVersion, resumeAction, rangeRequest, versionOf } from './resume.js';

const MONDAY = 'Mon, 01 Jan 2024 00:00:00 GMT';
const TUESDAY = 'Tue, 02 Jan 2024 00:00:00 GMT';
const head = (status, headers = {}, type = 'basic') => ({ status, type, headers: Object.entries(headers) });
const at = (loaded, version) => ({ loaded, version: { type: '', ...version } });
const TAGGED = at(4, { etag: '"a"', total: 10 });
const UNSIZED = at(4, { etag: '"a"' });
const DATED = at(4, { lastModified: MONDAY, total: 10 });
const WHOLE = at(10, { etag: '"a"', total: 10 });
const part = (range, more = {}) => head(206, { etag: '"a"', 'content-range': range, ...more });

test.each([
  ['a strong ETag', { etag: '"a"', 'last-modified': MONDAY }, { etag: '"a"' }],
  ['a weak ETag', { etag: 'W/"a"', 'last-modified': MONDAY }, {}],
  ['an old date', { 'last-modified': MONDAY, 'content-length': '10' }, { lastModified: MONDAY, total: 10 }],
  ["a date in the reply's own second", { 'last-modified': MONDAY, date: MONDAY }, {}],
  ['a date that is none', { 'last-modified': 'lately' }, {}],
  ['compression', { etag: '"a"', 'content-encoding': 'gzip', 'content-length': '10' }, {}],
])('the version of a reply with %s', (_name, headers, expected) => {
  expect(versionOf(head(200, headers), Date.parse(TUESDAY))).toEqual({
    type: '',
    isForeign: false,
    ...expected,
  });
});

test('resuming needs bytes, a validator, and no more bytes than were announced', () => {
  expect([TAGGED, UNSIZED, DATED, WHOLE].map(canResume)).not.toContain(false);
  const hopeless = [at(0, TAGGED.version), at(4, { total: 10 }), at(11, TAGGED.version), { loaded: 4 }];
  expect(hopeless.map(canResume)).not.toContain(true);
});

test('two versions are the same only by a validator, and not with different sizes', () => {
  expect(isSameVersion(TAGGED.version, UNSIZED.version)).toBe(true);
  expect(isSameVersion(TAGGED.version, { etag: '"b"', total: 10 })).toBe(false);
  expect(isSameVersion(TAGGED.version, { etag: '"a"', total: 11 })).toBe(false);
  expect(isSameVersion({ total: 10 }, { total: 10 })).toBe(false);
});

test('a request asks for the rest, or for the last byte of a whole file', () => {
  const headers = (...rest) => Object.fromEntries(rangeRequest({ headers: [] }, ...rest).headers);
  expect(headers(TAGGED, true)).toEqual({ range: 'bytes=4-', 'if-range': '"a"' });
  expect(headers(DATED, true)).toEqual({ range: 'bytes=4-', 'if-range': MONDAY });
  expect(headers(WHOLE, false)).toEqual({ range: 'bytes=9-' });
});

test.each([
  ['append', 'the rest', part('bytes 4-9/10', { 'content-length': '6' }), TAGGED],
  ['append', 'some of the rest', part('bytes 4-5/10'), TAGGED],
  ['append', 'a size known only before', part('bytes 4-9/*'), TAGGED],
  ['append', 'a size known only now', part('bytes 4-9/10'), UNSIZED],
  ['append', 'the same date', part('bytes 4-9/10', { 'last-modified': MONDAY }), DATED],
  ['restart', 'an ignored range', head(200, { etag: '"a"' }), TAGGED],
  ['complete', 'the last byte of the same file', part('bytes 9-9/10'), WHOLE],
  ['complete', 'a 416 for the same file', head(416, { etag: '"a"', 'content-range': 'bytes */4' }), UNSIZED],
  ['refetch', 'the last byte of another file', part('bytes 9-9/10', { etag: '"b"' }), WHOLE],
  ['refetch', 'another ETag', part('bytes 4-9/10', { etag: '"b"' }), TAGGED],
  ['refetch', 'no ETag', head(206, { 'content-range': 'bytes 4-9/10' }), TAGGED],
  ['refetch', 'another date', part('bytes 4-9/10', { 'last-modified': TUESDAY }), DATED],
  ['refetch', 'another start', part('bytes 0-9/10'), TAGGED],
  ['refetch', 'another size', part('bytes 4-10/11'), TAGGED],
  ['refetch', 'a size never known', part('bytes 4-9/*'), UNSIZED],
  ['refetch', 'an end before the start', part('bytes 4-3/10'), TAGGED],
  ['refetch', 'an end beyond the file', part('bytes 4-10/10'), TAGGED],
  ['refetch', 'a length that is not the range', part('bytes 4-9/10', { 'content-length': '10' }), TAGGED],
  ['refetch', 'a hidden Content-Range', head(206, { etag: '"a"' }), TAGGED],
  ['refetch', 'a compressed range', part('bytes 4-9/10', { 'content-encoding': 'br' }), TAGGED],
  ['refetch', 'a 416 for a shorter file', head(416, { 'content-range': 'bytes */3' }), UNSIZED],
  ['refetch', 'a 416 for another file', head(416, { etag: '"b"', 'content-range': 'bytes */4' }), UNSIZED],
  ['refetch', 'a bare 416', head(416), WHOLE],
  ['refetch', 'a 412', head(412), TAGGED],
  ['refused', 'a 404', head(404), TAGGED],
  ['refused', 'a 206 that was not asked for', part('bytes 0-4/10'), undefined],
  ['refused', 'an opaque reply', head(0), undefined],
])('%s: %s', (action, _name, reply, asked) => {
  expect([resumeAction(reply, asked, true), resumeAction(reply, asked, false)]).toEqual([action, action]);
});

test.each([
  ['append', head(206, { 'content-range': 'bytes 4-9/10' }), DATED],
  ['complete', head(416, { 'content-range': 'bytes */4' }), UNSIZED],
])('a reply that names no version gives %s only in answer to If-Range', (action, reply, asked) => {
  expect([resumeAction(reply, asked, true), resumeAction(reply, asked, false)]).toEqual([action, 'refetch']);
});
