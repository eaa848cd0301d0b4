import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';
import { wayhouse } from 'wayhouse/vite';

/** Builds the app and its worker, and gives the files by their URL paths. */
export async function buildApp(): Promise<Map<string, Buffer>> {
  const outDir = await mkdtemp(join(tmpdir(), 'wayhouse-demo-'));
  try {
    await build({
      root: fileURLToPath(new URL('app', import.meta.url)),
      configFile: false,
      logLevel: 'error',
      plugins: [wayhouse({ entry: 'worker.ts', shell: true })],
      build: { outDir, emptyOutDir: false, cssTarget: 'chrome123' },
    });
    const files = new Map<string, Buffer>();
    for (const name of await readdir(outDir, { recursive: true }))
      if (name.includes('.')) files.set(`/${name.replaceAll(sep, '/')}`, await readFile(join(outDir, name)));
    return files;
  } finally {
    await rm(outDir, { recursive: true });
  }
}
