import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { App } from '../build/app.js';
import { ROOT } from '../support/bundle.js';
import { test as base } from '../support/fixtures.js';

export { expect } from '../support/fixtures.js';

interface Fixtures {
  /**
   * An app with no sources yet, in which a plain `npm install` has put these packages and then the tarball. Tests
   * that give the same name share the install, so they belong in one file. `API_ORIGIN` names `server` to its tools.
   */
  install: (name: string, packages: string[]) => Promise<App>;
}

const { WAYHOUSE_APPS = '', WAYHOUSE_TARBALL = '' } = process.env;
const INSTALLED = 'node_modules/.installed';

async function install(app: App, packages: string[]): Promise<void> {
  const { dependencies, peerDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const list = JSON.stringify([packages, dependencies, peerDependencies]);
  if (existsSync(join(app.folder, INSTALLED)) && app.read(INSTALLED) === list) {
    rmSync(join(app.folder, 'node_modules/wayhouse/dist'), { recursive: true, force: true });
    await app.run('tar', '-xzf', WAYHOUSE_TARBALL, '-C', 'node_modules/wayhouse', '--strip-components=1');
  } else {
    await app.run('npm', 'install', ...packages);
    await app.run('npm', 'install', WAYHOUSE_TARBALL);
    app.write({ [INSTALLED]: list });
  }
}

/** Removes what an earlier test wrote or built. */
function clean(folder: string): void {
  const kept = ['node_modules', 'package.json', 'package-lock.json'];
  for (const name of [...readdirSync(folder), 'node_modules/.vite']) {
    if (!kept.includes(name)) rmSync(join(folder, name), { recursive: true, force: true });
  }
}

export const test = base.extend<Fixtures>({
  install: async ({ server }, use) => {
    const apps: App[] = [];
    await use(async (name, packages) => {
      const app = new App(join(WAYHOUSE_APPS, name));
      apps.push(app);
      clean(app.folder);
      Object.assign(app.env, {
        API_ORIGIN: server.origin,
        npm_config_audit: 'false',
        npm_config_fund: 'false',
        npm_config_prefer_offline: 'true',
      });
      await install(app, packages);
      return app;
    });
    await Promise.all(apps.map((app) => app.stop()));
  },
});
