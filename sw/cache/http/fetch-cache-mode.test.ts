import { expect, test } from 'vitest';
import { browserReuse, fetchCacheMode } from './fetch-cache-mode.js';

const TOKEN = { authorization: 'Bearer a' };
const NETWORK_FIRST = { mode: 'REQUEST_NETWORK_FAILED_READ_CACHE' };
const OPT_IN = { fetchCache: 'no-cache' };
const after = (mode, reuse, more = {}) => ({ last: { mode, reuse, isSamePerson: true }, ...more });
const OTHER_PERSON = { last: { mode: 'default', reuse: 'checked', isSamePerson: false } };
const SIGNED_IN = { hasIdentity: true };

test.each([
  ['POST', TOKEN, {}, SIGNED_IN, 'default'],
  ['DELETE', {}, {}, { isCrossOrigin: false }, 'default'],
  ['GET', TOKEN, {}, {}, 'no-store'],
  ['GET', TOKEN, {}, after('no-store', 'checked'), 'reload'],
  ['GET', TOKEN, {}, after('reload', 'checked'), 'default'],
  ['GET', TOKEN, {}, after('default', 'unchecked'), 'no-store'],
  ['GET', TOKEN, {}, after('default', undefined), 'no-store'],
  ['GET', TOKEN, {}, OTHER_PERSON, 'no-store'],
  ['GET', TOKEN, {}, after('reload', 'checked', SIGNED_IN), 'no-store'],
  ['GET', TOKEN, {}, after('reload', 'never', SIGNED_IN), 'default'],
  ['GET', TOKEN, OPT_IN, after('no-cache', 'checked', SIGNED_IN), 'default'],
  ['GET', TOKEN, OPT_IN, after('no-cache', 'unchecked', SIGNED_IN), 'no-cache'],
  ['GET', TOKEN, OPT_IN, OTHER_PERSON, 'reload'],
  ['GET', TOKEN, { ...OPT_IN, mode: 'FOLLOW_HEADERS' }, SIGNED_IN, 'no-store'],
  ['GET', TOKEN, { fetchCache: 'no-store' }, after('default', 'never'), 'no-store'],
  ['GET', TOKEN, { fetchCache: 'reload' }, after('default', 'checked'), 'reload'],
  ['GET', { ...TOKEN, 'cache-control': 'max-stale' }, {}, after('default', 'checked'), 'no-store'],
  ['GET', { ...TOKEN, range: 'bytes=1-' }, {}, after('default', 'checked'), 'no-store'],
  ['GET', { accept: 'text/plain' }, {}, after('default', 'checked'), 'no-store'],
  ['GET', TOKEN, {}, after('default', 'checked', { isCrossOrigin: false }), 'no-store'],
  ['GET', {}, NETWORK_FIRST, {}, 'no-cache'],
  ['GET', {}, NETWORK_FIRST, SIGNED_IN, 'no-store'],
  ['GET', TOKEN, NETWORK_FIRST, {}, 'no-store'],
  ['GET', {}, NETWORK_FIRST, { isCrossOrigin: false }, 'no-store'],
])('%s with %j and %j, given %j, goes as %s', (method, headers, cache, context, mode) => {
  const request = { method, headers: Object.entries(headers), cache };
  expect(fetchCacheMode(request, { isCrossOrigin: true, hasIdentity: false, ...context })).toBe(mode);
});

test.each([
  [{ 'cache-control': 'Private, No-Store' }, {}, 'never'],
  [{ 'cache-control': 'no-cache, max-age=60' }, {}, 'checked'],
  [{ 'cache-control': 'public, max-age=0', 'last-modified': 'then' }, {}, 'checked'],
  [{}, {}, 'checked'],
  [{ 'cache-control': 'max-age=1' }, {}, 'unchecked'],
  [{ 'cache-control': 'no-cache="set-cookie", max-age=60' }, {}, 'unchecked'],
  [{ 'cache-control': 'max-age=0, stale-while-revalidate=60' }, {}, 'unchecked'],
  [{ expires: 'later' }, {}, 'unchecked'],
  [{ 'last-modified': 'then' }, {}, 'unchecked'],
  [{}, { status: 410 }, 'unchecked'],
  [{ 'cache-control': 'no-store' }, { redirected: true }, 'unchecked'],
])('a reply with %j and %j is reused: %s', (headers, head, reuse) => {
  expect(browserReuse({ status: 200, headers: Object.entries(headers), ...head })).toBe(reuse);
});
