import { test as base } from '../build/fixtures.js';
import { StaticHost } from './static-host.js';

export { expect } from '../build/fixtures.js';

export const test = base.extend<{ host: StaticHost }>({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  host: async ({}, use) => {
    const host = await new StaticHost().start();
    await use(host);
    await host.stop();
  },
});
