import { expect, test } from '@playwright/test';
import { soak } from './soak.js';

test('a short soak leaves no call unsettled, no body wrong, no POST doubled and no write lost', async ({
  context,
}) => {
  test.setTimeout(240_000);
  const report = await soak(context, { seed: 1, rounds: 7, calmRounds: 1, callsPerRound: 300 });
  expect(report).toMatchObject({ calls: 2400, unsettled: 0, wrong: [], sentTwice: [], lost: [] });
  expect(Object.keys(report.faults)).toHaveLength(5);
  expect(report.evictions).toBeGreaterThan(0);
  expect(report.succeeded).toBeGreaterThan(1400);
  expect(Math.min(report.plainPosts, report.queuedWrites)).toBeGreaterThan(20);
});
