// A browser with no driver, since an attached debugger keeps copies of replies and slows every chunk.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ENGINES } from '../engines/browsers.js';
import { HOLD, type ScriptedServer } from '../support/server.js';

/** Runs each piece of code that the server hands it, and posts the result. */
const PAGE = `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">
<script src="/wayhouse.js"></script><script src="/workloads.js"></script>
<script type="module">
  for (let result = {}; ; ) {
    const code = await (await fetch('/next', { method: 'POST', body: JSON.stringify(result) })).text();
    result = await Promise.resolve(code).then(eval).then((value) => ({ value }), (error) => ({ error: String(error) }));
  }
</script>`;

export interface Browser {
  /** The value of an expression in the page, which must be a promise of a number. */
  evaluate(code: string): Promise<number>;
  /** The bytes that all its processes hold, as their proportional set sizes without mapped files. Linux only. */
  memory(): number;
}

/** Runs the work in a new Chromium with a new profile on disk. A private one would keep storage in memory. */
export async function withBrowser<T>(
  executable: string,
  server: ScriptedServer,
  work: (browser: Browser) => Promise<T>,
): Promise<T> {
  const profile = mkdtempSync(join(tmpdir(), 'wayhouse-bench-'));
  server.files.set('/', PAGE);
  server.on('/next', HOLD);
  let turn = server.seen('/next').length + 1;
  const [, ...flags] = ENGINES.Chromium.command(executable, profile, server.origin);
  const child = spawn(executable, flags, { stdio: ['ignore', 'ignore', 'pipe'] });
  // The pipe closes when the last of its processes has gone.
  child.stderr.resume();
  const exited = once(child, 'close');
  const evaluate = async (code: string): Promise<number> => {
    (await server.arrival('/next', turn++)).reply(code);
    const { value, error } = JSON.parse(String((await server.arrival('/next', turn)).body));
    if (error) throw new Error(`${code} failed: ${error}`);
    return value;
  };
  try {
    const died = exited.then(() => Promise.reject(new Error('The browser has exited')));
    return await Promise.race([work({ evaluate, memory: () => memoryOf(String(child.pid)) }), died]);
  } finally {
    child.kill();
    await exited;
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}

function memoryOf(pid: string): number {
  try {
    const usage = readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8').matchAll(
      /^Pss_(?:Anon|Shmem):\s+(\d+)/gm,
    );
    const own = [...usage].reduce((sum, [, kib]) => sum + Number(kib), 0);
    const children = readdirSync(`/proc/${pid}/task`).flatMap((thread) => childrenOf(pid, thread));
    return children.reduce((sum, child) => sum + memoryOf(child), own * 1024);
  } catch {
    // The process has ended meanwhile.
    return 0;
  }
}

function childrenOf(pid: string, thread: string): string[] {
  try {
    return readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? [];
  } catch {
    // The thread has ended meanwhile.
    return [];
  }
}
