import { createRequire } from 'node:module';

const OLDEST_MINOR = 57;

/** An older Playwright leaves a service worker online, so a test of offline use would pass or fail by chance. */
export function checkPlaywrightVersion(): void {
  const { version }: { version: string } = createRequire(import.meta.url)('@playwright/test/package.json');
  const [major, minor = 0] = version.split('.').map(Number);
  if (major !== 1 || minor >= OLDEST_MINOR) return;
  throw new Error(
    `wayhouse/playwright needs @playwright/test 1.${OLDEST_MINOR} or later, and the app has ${version}, ` +
      'which cannot take a service worker offline. Run: npm install --save-dev @playwright/test@latest',
  );
}
