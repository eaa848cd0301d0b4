import { expect, test } from '@playwright/test';
import { brokenPromises } from './report.js';
import { FAULTS, soak } from './soak.js';

test('a short soak breaks no promise', async ({ context }) => {
  test.setTimeout(300_000);
  const report = await soak(context, {
    seed: 1,
    rounds: 8,
    calmRounds: 1,
    callsPerRound: 300,
    slowWrite: 1000,
  });
  expect(brokenPromises(report)).toEqual([]);
  expect(report).toMatchObject({ calls: 2700, changesOfPerson: 4 });
  expect(Object.keys(report.faults)).toEqual(FAULTS);
  const { evictions, ended, liveUpdates, redirected } = report;
  expect(Math.min(evictions, ended, liveUpdates, redirected.requests)).toBeGreaterThan(0);
  expect(report.succeeded).toBeGreaterThan(1400);
  expect(Math.min(report.plainPosts, report.queuedWrites)).toBeGreaterThan(20);
});
