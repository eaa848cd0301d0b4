import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../support/bundle.js';

/**
 * Builds and packs the package, once for all the apps. They lie in a folder that is removed afterwards, unless
 * `WAYHOUSE_APPS` names one that keeps what they installed for the next run.
 */
export default function pack(): () => void {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'wayhouse-apps-')));
  execFileSync('npm', ['pack', '--silent', '--pack-destination', scratch], {
    cwd: ROOT,
    stdio: ['ignore', 'inherit', 'inherit'],
  });
  process.env.WAYHOUSE_TARBALL = join(scratch, ...readdirSync(scratch));
  process.env.WAYHOUSE_APPS ??= scratch;
  return () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
}
