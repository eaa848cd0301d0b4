import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/bundle.js';
import { expect, test } from './fixtures.js';

const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const ENTRIES = Object.keys(exports)
  .filter((path) => typeof exports[path] === 'object')
  .map((path) => `wayhouse${path.slice(1)}`);

function placeOf(entry) {
  if (/^wayhouse\/sw\b/.test(entry)) return { lib: ['es2022', 'webworker'], types: [] };
  if (/^wayhouse\/(vite|playwright)/.test(entry)) return { lib: ['esnext', 'dom'], types: ['node'] };
  return { lib: ['es2022', 'dom'], types: [] };
}

test('TypeScript 5.7 finds no fault in any entry, without skipLibCheck', async ({ install }) => {
  const app = await install('typescript', [
    'typescript@5.7.2',
    '@types/node@20.19.43',
    '@types/react@19.3.4',
    '@playwright/test@1.57.0',
    'vite@5.4.21',
  ]);
  const places = new Map();
  for (const entry of ENTRIES) {
    const place = JSON.stringify(placeOf(entry));
    places.set(place, [...(places.get(place) ?? []), entry]);
  }
  for (const [place, entries] of places) {
    const shared = { module: 'nodenext', target: 'es2022', strict: true, skipLibCheck: false, noEmit: true };
    app.write({
      'main.ts': entries.map((entry, number) => `export * as entry${number} from '${entry}';`).join('\n'),
      'tsconfig.json': JSON.stringify({ compilerOptions: { ...shared, ...JSON.parse(place) } }),
    });
    expect.soft(await app.run('tsc').catch(String), entries.join()).toBe('');
  }
});
