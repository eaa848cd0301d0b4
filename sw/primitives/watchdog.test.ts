import fc from 'fast-check';
import { afterAll, expect, test, vi } from 'vitest';
import { watchdog } from './watchdog.js';

vi.useFakeTimers();
afterAll(() => vi.useRealTimers());

test('each limit expires at its own time, unless it is called off', () => {
  const limit = fc.record({
    ms: fc.oneof(fc.integer({ min: 1, max: 50 }), fc.constant(false)),
    gap: fc.nat(20),
    isOff: fc.boolean(),
  });
  const property = fc.property(fc.array(limit), (limits) => {
    const waits = limits.map(() => undefined);
    limits.forEach(({ ms, gap, isOff }, index) => {
      const setAt = performance.now();
      const cancel = watchdog(ms, () => (waits[index] = performance.now() - setAt));
      if (isOff) cancel();
      vi.advanceTimersByTime(gap);
    });
    vi.runAllTimers();
    expect(waits).toEqual(limits.map(({ ms, isOff }) => (isOff || !ms ? undefined : ms)));
  });
  fc.assert(property, { seed: 8 });
});
