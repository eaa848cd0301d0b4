// Browsers with no driver. A debugger keeps a worker from being stopped, and Playwright cannot drive Debian's builds.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findChromium, findOnPath, QUIET_FLAGS } from '../support/chromium.js';

export interface Engine {
  /** Debian's packages for it. */
  packages: string[];
  find(): string | undefined;
  /** The command that opens the URL, with the folder as its profile. */
  command(program: string, folder: string, url: string): string[];
}

/** Firefox resolves no name at all, so nothing but our own loopback server is in its reach. */
const FIREFOX_PREFERENCES = {
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.manage-offline-status': false,
  'browser.shell.checkDefaultBrowser': false,
  'browser.aboutwelcome.enabled': false,
  'browser.newtabpage.enabled': false,
  'browser.startup.homepage_override.mstone': 'ignore',
  'datareporting.policy.dataSubmissionEnabled': false,
  'app.normandy.enabled': false,
  'app.update.enabled': false,
};

export const ENGINES = {
  Chromium: {
    packages: ['chromium'],
    find: findChromium,
    command: (program, folder, url) => [
      program,
      '--headless',
      '--disable-gpu',
      // Chromium does not start as root with its sandbox on.
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
      ...QUIET_FLAGS,
      `--user-data-dir=${folder}`,
      url,
    ],
  },
  Firefox: {
    packages: ['firefox-esr'],
    find: () => findOnPath('firefox-esr', 'firefox'),
    command: (program, folder, url) => {
      const lines = Object.entries(FIREFOX_PREFERENCES).map(
        ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`,
      );
      writeFileSync(join(folder, 'user.js'), lines.join('\n'));
      return [program, '--headless', '--no-remote', '--profile', folder, url];
    },
  },
  WebKit: {
    packages: ['webkit2gtk-driver', 'xvfb', 'xauth'],
    find: () => {
      if (!findOnPath('xvfb-run') || !existsSync('/usr/lib')) return undefined;
      const folders = readdirSync('/usr/lib').filter((name) => name.endsWith('-linux-gnu'));
      const places = folders.flatMap((name) =>
        ['4.1', '4.0'].map((api) => `/usr/lib/${name}/webkit2gtk-${api}/MiniBrowser`),
      );
      return places.find((path) => existsSync(path));
    },
    command: (program, _folder, url) => ['xvfb-run', '--auto-servernum', program, url],
  },
} satisfies Record<string, Engine>;

/** Opens the URL in a fresh profile, and returns the function that ends the browser. */
export function launch(engine: Engine, program: string, url: string): () => Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'wayhouse-engine-'));
  const [command = '', ...rest] = engine.command(program, folder, url);
  const homes = Object.fromEntries(
    ['HOME', 'XDG_DATA_HOME', 'XDG_CACHE_HOME', 'XDG_CONFIG_HOME'].map((name) => [name, folder]),
  );
  // A process group of its own, so that its helpers end with it.
  const child = spawn(command, rest, {
    detached: true,
    stdio: 'ignore',
    env: { ...process.env, ...homes, no_proxy: '127.0.0.1' },
  });
  const exited = once(child, 'exit');
  const end = (): void => {
    if (child.pid !== undefined && child.exitCode === null && child.signalCode === null)
      process.kill(-child.pid, 'SIGTERM');
  };
  process.once('exit', end);
  return async () => {
    end();
    await exited;
    rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  };
}
