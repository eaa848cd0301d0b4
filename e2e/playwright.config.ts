import { defineConfig } from '@playwright/test';
import { findChromium, QUIET_FLAGS } from './support/chromium.js';

export default defineConfig({
  testMatch: '**/*.spec.ts',
  // Runs side by side must not empty each other's folder.
  outputDir: `../test-results/${(process.env.WAYHOUSE_RUN ??= String(process.pid))}`,
  fullyParallel: true,
  // Each keeps a core busy.
  workers: 2,
  retries: 0,
  forbidOnly: Boolean(process.env.CI),
  timeout: 60_000,
  expect: { timeout: 15_000 },
  reporter: 'dot',
  projects: [
    { name: 'engines', testDir: 'engines' },
    { name: 'chromium', testIgnore: ['engines/**', 'e2e/apps/**'] },
  ],
  use: {
    launchOptions: { executablePath: findChromium(), args: [...QUIET_FLAGS, '--js-flags=--expose-gc'] },
  },
});
