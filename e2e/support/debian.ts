import { spawnSync } from 'node:child_process';
import { findOnPath } from './chromium.js';

/** Installs Debian's packages, if this is root on a machine with apt. */
export function installDebianPackages(...packages: string[]): void {
  if (process.getuid?.() !== 0 || !findOnPath('apt-get')) return;
  const options = { stdio: 'inherit', env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } } as const;
  spawnSync('apt-get', ['update', '-qq'], options);
  spawnSync('apt-get', ['install', '-y', '-qq', ...packages], options);
}
