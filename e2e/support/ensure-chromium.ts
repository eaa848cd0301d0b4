// Makes sure that the browser tests have a Chromium, or says how to get one.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { findChromium } from './chromium.js';
import { installDebianPackages } from './debian.js';

// Debian's package comes first, since it brings the libraries that Playwright's download lacks.
if (!findChromium()) installDebianPackages('chromium');
if (!findChromium()) {
  const cli = createRequire(import.meta.url).resolve('@playwright/test/cli');
  spawnSync(process.execPath, [cli, 'install', '--no-shell', 'chromium'], {
    stdio: 'inherit',
    timeout: 300_000,
  });
}
if (!findChromium()) {
  console.error(
    'No Chromium was found, and none could be installed. Install one (`sudo apt-get install chromium`, ' +
      'or `npx playwright install chromium`), or set CHROMIUM_PATH to a Chromium or Chrome.',
  );
  process.exit(1);
}
