// `npm run soak`: the full soak. SEED chooses another run.
import { chromium } from '@playwright/test';
import { findChromium, QUIET_FLAGS } from '../support/chromium.js';
import { soak } from './soak.js';

const seed = Number(process.env.SEED ?? 1);
const context = await chromium.launchPersistentContext('', {
  executablePath: findChromium(),
  args: QUIET_FLAGS,
});
const startedAt = performance.now();
try {
  const { heaps, ...report } = await soak(context, { seed, rounds: 80, calmRounds: 20, callsPerRound: 1002 });
  const megabytes = (side: 'page' | 'worker'): string =>
    heaps.map((sizes) => (sizes[side] / 1e6).toFixed(2)).join(' ');
  console.log({ seed, seconds: Math.round((performance.now() - startedAt) / 1000), ...report });
  console.log(
    `Heap in MB after each calm round\npage:   ${megabytes('page')}\nworker: ${megabytes('worker')}`,
  );
  if (report.unsettled + report.wrong.length + report.sentTwice.length + report.lost.length > 0)
    process.exitCode = 1;
} finally {
  await context.close();
}
