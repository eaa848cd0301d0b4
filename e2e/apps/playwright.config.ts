import { defineConfig } from '@playwright/test';
import base from '../playwright.config.js';

export default defineConfig({
  testMatch: base.testMatch,
  outputDir: `../${base.outputDir}`,
  globalSetup: './pack.ts',
  workers: 2,
  forbidOnly: base.forbidOnly,
  timeout: 600_000,
  expect: { timeout: 30_000 },
  reporter: 'list',
  use: base.use,
});
