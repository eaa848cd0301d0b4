import { expect, onTestFinished, test, vi } from 'vitest';
import { throttle } from './throttle.js';

test('a run of calls is heard at once, and then after a pause with the time of the last', () => {
  vi.useFakeTimers({ now: 10_000 });
  onTestFinished(() => void vi.useRealTimers());
  const heard = [];
  const succeed = throttle(2000, (at) => heard.push([at, Date.now()]));
  for (const pause of [100, 100, 9800, 0]) {
    succeed();
    vi.advanceTimersByTime(pause);
  }
  expect(heard).toEqual([
    [10_000, 10_000],
    [10_200, 12_000],
    [20_000, 20_000],
  ]);
});
