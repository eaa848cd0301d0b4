import { gzipSync } from 'node:zlib';
import { bundle } from '../../support/bundle.js';
import { figure, table } from './samples.js';

/** What each library adds to a script, as the modules and the names that are imported from them. */
export const IMPORTS = {
  createClient: { './client/index.js': 'createClient' },
  'createClient with live reads': {
    './client/index.js': 'createClient',
    './client/live/index.js': 'live, collection',
  },
  serve: { './sw/index.js': 'serve' },
  'Workbox, as benchmarked': {
    'workbox-routing': 'registerRoute',
    'workbox-strategies': 'CacheFirst, NetworkFirst',
    'workbox-expiration': 'ExpirationPlugin',
  },
  ky: { ky: 'default' },
  'axios with its cache': { axios: 'default', 'axios-cache-interceptor': 'setupCache' },
  'TanStack Query': { '@tanstack/query-core': 'QueryClient, QueryObserver, MutationObserver' },
};

/** Bytes, minified and gzipped, with dependencies. */
export function sizeOf(imports: Record<string, string>): number {
  const code = Object.entries(imports).map(([module, names], index) => {
    const kept = names.split(', ').map((name) => `m${index}.${name}`);
    return `import * as m${index} from '${module}'; self.kept${index} = [${kept.join()}];`;
  });
  return gzipSync(bundle(code.join('\n'), { minify: true }), { level: 9 }).length;
}

const TARGETS: Record<string, number> = { createClient: 28_000, serve: 48_000 };

export function compareSizes(): void {
  const sizes = Object.entries(IMPORTS).map(([name, imports]) => {
    const [size, target] = [sizeOf(imports), TARGETS[name]];
    return [
      name,
      figure(size / 1000),
      target ? `${target / 1000}, ${size <= target ? 'met' : 'missed'}` : '',
    ];
  });
  console.log(`${table(['Minified and gzipped', 'kB', 'Target'], sizes)}\n`);
}
