// The released commit, built from the repository's history.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bundle, PAGE_LIBRARY, ROOT, WORKER_LIBRARY } from '../support/bundle.js';
import { TOUR_PAGE } from './tour-server.js';

export const RELEASED_COMMIT = '5f8caec';
const TOUR = 'e2e/compatibility/tour.ts';

export interface ReleasedBuild {
  /** As `pageLibrary()` is for today's source. */
  library: string;
  /** A worker's script that calls `serve()` with these options, given as code. */
  worker(options?: string): string;
  /** `tour.ts`, bundled with the released client. */
  tour: string;
}

let build: ReleasedBuild | undefined;

/** A shallow clone or an archive lacks the commit. */
export function hasReleasedCommit(): boolean {
  return spawnSync('git', ['cat-file', '-e', `${RELEASED_COMMIT}^{commit}`], { cwd: ROOT }).status === 0;
}

export function releasedBuild(): ReleasedBuild {
  if (build) return build;
  if (!hasReleasedCommit())
    throw new Error(`The history lacks the released commit ${RELEASED_COMMIT}. Run git fetch --unshallow`);
  const root = mkdtempSync(join(tmpdir(), 'wayhouse-released-'));
  try {
    const archive = join(root, 'source.tar');
    const paths = ['client', 'sw', 'package.json', 'tsconfig.json'];
    execFileSync('git', ['archive', '--output', archive, RELEASED_COMMIT, ...paths], { cwd: ROOT });
    execFileSync('tar', ['-xf', archive], { cwd: root });
    symlinkSync(join(ROOT, 'node_modules'), join(root, 'node_modules'));
    cpSync(join(ROOT, TOUR), join(root, TOUR));
    const engine = bundle(WORKER_LIBRARY, { root });
    return (build = {
      library: bundle(PAGE_LIBRARY, { root }),
      worker: (options = '') => `${engine}\nserve(${options});`,
      tour: bundle(TOUR_PAGE, { root }),
    });
  } finally {
    rmSync(root, { recursive: true });
  }
}
