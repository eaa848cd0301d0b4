// Builds what unit tests need: the worker's script for `wayhouse/testing`, and the CommonJS copy that Jest loads.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'vite';

const shared = {
  configFile: false,
  logLevel: 'warn',
  define: { 'process.env.NODE_ENV': '"production"' },
} as const;

// `./dist/cjs/client.io.index.cjs` is built from `client/io/index.ts`.
const names = readFileSync('package.json', 'utf8').match(/(?<=dist\/cjs\/)[\w.]+(?=\.cjs")/g) ?? [];
const entry = Object.fromEntries(names.map((name) => [name, `${name.replaceAll('.', '/')}.ts`]));

await build({
  ...shared,
  build: {
    emptyOutDir: false,
    minify: false,
    license: { fileName: 'testing-worker.licenses.md' },
    lib: {
      entry: 'e2e/testing/worker-script.ts',
      formats: ['iife'],
      name: 'worker',
      fileName: () => 'testing-worker.js',
    },
  },
});

await build({
  ...shared,
  ssr: { noExternal: true, external: ['react'] },
  build: {
    ssr: true,
    outDir: 'dist/cjs',
    license: { fileName: 'licenses.md' },
    rolldownOptions: {
      input: entry,
      // "use client" is for bundlers, which get the modules.
      onLog: (level, log, report) => log.code === 'MODULE_LEVEL_DIRECTIVE' || report(level, log),
      output: { format: 'cjs', entryFileNames: '[name].cjs', chunkFileNames: 'shared/[name]-[hash].cjs' },
    },
  },
});

for (const name of names)
  writeFileSync(`dist/cjs/${name}.d.cts`, `export * from '../${name.replaceAll('.', '/')}.js';\n`);
