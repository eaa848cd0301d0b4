import { randomUUID } from 'node:crypto';
import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';
import { wayhouse } from 'wayhouse/vite';

const ROOT = fileURLToPath(new URL('app', import.meta.url));

/** Builds the app and its worker, and gives the files by their URL paths. */
export async function buildApp(): Promise<Map<string, Buffer>> {
  const outDir = await mkdtemp(join(tmpdir(), 'wayhouse-demo-'));
  // The names are fixed, so the worker can be told of them before they are built.
  const revision = randomUUID();
  const names = ['index.html', 'app.js', 'app.css', ...(await readdir(join(ROOT, 'public')))];
  try {
    await build({
      root: ROOT,
      configFile: false,
      logLevel: 'error',
      plugins: [wayhouse({ entry: 'worker.ts' })],
      define: { APP_SHELL: JSON.stringify(names.map((url) => ({ url, revision }))) },
      build: {
        outDir,
        emptyOutDir: false,
        cssTarget: 'chrome123',
        rolldownOptions: { output: { entryFileNames: 'app.js', assetFileNames: 'app[extname]' } },
      },
    });
    const files = new Map<string, Buffer>();
    for (const name of await readdir(outDir)) files.set(`/${name}`, await readFile(join(outDir, name)));
    return files;
  } finally {
    await rm(outDir, { recursive: true });
  }
}
