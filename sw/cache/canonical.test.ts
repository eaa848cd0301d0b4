import { expect, test } from 'vitest';
import { selects } from '../protocol/selector.js';
import { storedPrefix, storedUrl } from './canonical.js';

test.each([
  ['/notes?folder=1', '/notes?folder=1&after=9', true],
  ['/notes?folder=1', '/notes?after=9&folder=1', true],
  ['/notes?folder=1', '/notes?folder=12', true],
  ['/notes?folder=1&', '/notes?folder=12', false],
  ['/notes?folder=1&', '/notes?folder=1', true],
  ['/notes?folder=1', '/notes?folder=2&subfolder=1', false],
  ['/notes?folder=1', '/notes/7?folder=1', false],
  ['/notes?z=1&a=2', '/notes?z=1&a=23&m=0', true],
  ['/notes?z=1&a=2', '/notes?z=12&a=2', false],
  ['/notes?fol', '/notes?folder=1&after=9', true],
  ['/notes?q=a+b', '/notes?q=a%20bc&after=9', true],
  ['/notes?token=abc', '/notes?token=abc&after=9', true],
  ['/notes?token=', '/notes?token=abc', true],
  ['/notes?ts=1&folder=1', '/notes?ts=2&folder=1&after=9', true],
  ['/notes?ts=1', '/notes?ts=1', true],
  ['/notes?', '/notes?after=9', true],
  ['/notes?', '/notes/7', false],
  ['/notes', '/notes/7?after=9', true],
])('the prefix %s and the URL %s: %s', (prefix, url, isSelected) => {
  const entry = { key: '', url: storedUrl(url, ['ts']), tags: [] };
  expect(selects({ prefix: storedPrefix(prefix, ['ts']) }, entry)).toBe(isSelected);
});
