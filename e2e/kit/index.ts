import { test as base } from '@playwright/test';
import { checkPlaywrightVersion } from './playwright-version.js';
import { installProbe } from './probe.js';
import { Wayhouse } from './wayhouse.js';

export type { SeedOptions } from './cache-driver.js';
export { expect } from './matchers.js';
export type { SeenReply } from './probe.js';
export type { Wayhouse };

checkPlaywrightVersion();

/** Playwright's `test`, with a `wayhouse` fixture that drives the client of the app in `page`. */
export const test = base.extend<{ wayhouse: Wayhouse }>({
  // Every page gets the probe, also one that a hook loads before the test asks for `wayhouse`.
  context: async ({ context }, use) => {
    await context.addInitScript(installProbe);
    await use(context);
  },
  wayhouse: ({ page }, use) => use(new Wayhouse(page)),
});
