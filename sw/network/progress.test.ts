import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { progressReporter } from './progress.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test('counts are thinned out, and the one before a pause is reported', () => {
  const counts = [];
  const report = progressReporter(({ loaded }) => counts.push(loaded), undefined);
  for (let loaded = 1; loaded <= 120; loaded++) {
    report(loaded);
    vi.advanceTimersByTime(1);
  }
  vi.runAllTimers();
  expect(counts).toEqual([0, 50, 100, 120]);
});

test("an attempt's last count does not land in the next attempt", () => {
  const counts = [];
  const listener = ({ loaded }) => counts.push(loaded);
  progressReporter(listener, 10)(9);
  progressReporter(listener, 10)(1);
  vi.runAllTimers();
  expect(counts).toEqual([0, 0, 1]);
});
