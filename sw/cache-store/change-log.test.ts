import { afterEach, expect, test, vi } from 'vitest';
import { ChangeLog, compactChanges } from './change-log.js';

const NOW = 1_800_000_000_000;
const HOUR = 3_600_000;
const entry = (requestedAt, tags = ['t'], key = 'ann/a ') => ({ key, url: '/a', tags, requestedAt });
const mark = (tag, at) => ({ kind: 'stale', selector: { tag }, at });
const removal = (tag, at, more = {}) => ({ kind: 'removal', selector: { tag }, at, ...more });

function logOf(...changes) {
  vi.setSystemTime(NOW);
  const log = new ChangeLog(() => {});
  for (const change of changes) log.add(change);
  return log;
}

afterEach(() => vi.useRealTimers());

test('a change covers what it selects and was requested before it', () => {
  const log = logOf(mark('t', NOW - 10), removal('t', NOW - 20));
  const judge = (one) => [log.isStale(one), log.isRemoved(one), log.refuses(one)];
  expect(judge(entry(NOW - 30))).toEqual([true, true, true]);
  expect(judge(entry(NOW - 15))).toEqual([true, false, false]);
  expect(judge(entry(NOW - 5))).toEqual([false, false, false]);
  expect(judge(entry(NOW - 30, ['u']))).toEqual([false, false, false]);
});

test('a finished removal still refuses an older reply, also one that lacks the tag of its entry', () => {
  const log = logOf(removal('t', NOW - 10, { isFinished: true, keys: ['ann/a '] }));
  const replies = [entry(NOW - 20, []), entry(NOW - 20, [], 'ann/b '), entry(NOW, [])];
  expect(replies.map((one) => log.refuses(one))).toEqual([true, false, false]);
  vi.setSystemTime(NOW + HOUR);
  log.add(mark('other', NOW + HOUR));
  expect(replies.map((one) => log.refuses(one))).toEqual([true, true, false]);
});

test('after the clock is set back a change still holds, and does not cover what comes later', () => {
  const log = logOf(mark('t', NOW));
  vi.setSystemTime(NOW - HOUR);
  expect(log.isStale(entry(NOW - 2 * HOUR))).toBe(true);
  expect(log.isStale(entry(NOW - 1))).toBe(true);
  expect(log.isStale(entry(NOW - HOUR + 5))).toBe(false);
  expect(compactChanges([mark('t', NOW)], log.unsaved)).toEqual([mark('t', NOW - HOUR)]);
});

test('storage keeps one mark a selector, and past 1,000 the oldest become one for everything', () => {
  vi.setSystemTime(NOW);
  const marks = Array.from({ length: 1500 }, (_, index) => mark(`t${index}`, NOW - 1500 + index));
  expect(compactChanges([mark('t', 1)], [mark('t', 2)])).toEqual([mark('t', 2)]);
  const kept = compactChanges([], marks);
  expect([kept.length, kept.at(-1)]).toEqual([1001, { kind: 'stale', at: NOW - 1001 }]);
  expect(compactChanges(kept, [])).toEqual(kept);
});

test('storage keeps a removal until it is finished and its news has spread', () => {
  vi.setSystemTime(NOW);
  const kept = [removal('recent', NOW, { isFinished: true }), removal('unfinished', NOW - HOUR)];
  expect(compactChanges([...kept, removal('done', NOW - HOUR, { isFinished: true })], [])).toEqual(kept);
});
