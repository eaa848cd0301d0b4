// `npm run soak`: the full soak, and then a long run of the live reads' model test. SEED chooses another run, and
// ROUNDS, CALM_ROUNDS and STEPS another length.
import { chromium } from '@playwright/test';
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { findChromium, QUIET_FLAGS } from '../support/chromium.js';
import { brokenPromises, toTable } from './report.js';
import { soak } from './soak.js';

const { SEED = '1', ROUNDS = '60', CALM_ROUNDS = '20', STEPS = '1000' } = process.env;
const context = await chromium.launchPersistentContext('', {
  executablePath: findChromium(),
  args: QUIET_FLAGS,
});
const startedAt = performance.now();
try {
  const length = { rounds: Number(ROUNDS), calmRounds: Number(CALM_ROUNDS), callsPerRound: 1002 };
  const report = await soak(context, { seed: Number(SEED), ...length, slowWrite: 11_000 });
  const seconds = Math.round((performance.now() - startedAt) / 1000);
  console.log(`Seed ${SEED}, ${ROUNDS} + ${CALM_ROUNDS} rounds, ${seconds} s\n\n${toTable(report)}\n`);
  console.log('MB after each calm round');
  for (const part of ['page', 'worker', 'workerCode'] as const)
    console.log(`${part}: ${report.heaps.map((sizes) => (sizes[part] / 1e6).toFixed(2)).join(' ')}`);
  for (const broken of brokenPromises(report)) {
    console.error(broken);
    process.exitCode = 1;
  }
} finally {
  await context.close();
}

console.log(`\nLive reads, ${STEPS} steps`);
const cli = createRequire(import.meta.url).resolve('@playwright/test/cli');
const { status } = spawnSync(process.execPath, [cli, 'test', '-c', 'e2e', 'live/model'], {
  env: { ...process.env, SEED, STEPS },
  stdio: 'inherit',
});
if (status !== 0) process.exitCode = 1;
