import { cpSync, mkdtempSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../support/bundle.js';
import { test as base } from '../support/fixtures.js';
import { App } from './app.js';

export { expect, HOLD } from '../support/fixtures.js';

export interface Fixtures {
  /** An empty folder outside the checkout. */
  scratch: string;
  /** An app that has the built package in its node_modules, and finds other packages in the checkout's. */
  app: App;
}

export const test = base.extend<Fixtures>({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  scratch: async ({}, use) => {
    const folder = realpathSync(mkdtempSync(join(tmpdir(), 'wayhouse-app-')));
    await use(folder);
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  },
  app: async ({ scratch }, use) => {
    const app = new App(join(scratch, 'app'));
    symlinkSync(join(ROOT, 'node_modules'), join(scratch, 'node_modules'), 'junction');
    // Vite pre-bundles a copy, as it does an installed package, but not a link.
    for (const name of ['package.json', 'dist']) {
      cpSync(join(ROOT, name), join(app.folder, 'node_modules/wayhouse', name), { recursive: true });
    }
    await use(app);
    await app.stop();
  },
});

/** A vite.config.ts from the code of the plug-in's options and of further settings. */
export function viteConfig(options = '', settings = '', otherPlugins = ''): string {
  return `import { wayhouse } from 'wayhouse/vite';
    export default { plugins: [wayhouse(${options}), ${otherPlugins}], ${settings} };`;
}
