import { defineConfig } from 'vitest/config';

// Builds the ready-made worker, `wayhouse/sw.js`. The other entries are emitted file by file by tsc.
export default defineConfig({
  define: { 'process.env.NODE_ENV': '"production"' },
  build: {
    emptyOutDir: false,
    lib: { entry: 'sw/standalone.ts', formats: ['iife'], name: 'wayhouse', fileName: () => 'sw.js' },
  },
  test: { include: ['{client,sw,demo,e2e}/**/*.test.ts'], testTimeout: 30_000 },
});
