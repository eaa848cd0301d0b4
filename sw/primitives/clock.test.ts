import { expect, test } from 'vitest';
import { isNewerReply, pastTime, timeSince } from './clock.js';

const NOW = 1_800_000_000_000;
const HOUR = 3_600_000;

test('a time in the future counts as long ago, unless clocks may differ by that much', () => {
  expect([-HOUR, 500, HOUR].map((ahead) => pastTime(NOW + ahead, NOW))).toEqual([
    NOW - HOUR,
    NOW + 500,
    -Infinity,
  ]);
  expect([-HOUR, 500, HOUR].map((ahead) => timeSince(NOW + ahead, NOW))).toEqual([HOUR, 0, Infinity]);
});

test('a slow reply is not newer, and one from after the clock was set back is', () => {
  expect([1, 0, -60_000, -HOUR].map((later) => isNewerReply(NOW + later, NOW))).toEqual([
    true,
    false,
    false,
    true,
  ]);
});
