// Checks that each folder of client/ and sw/ imports only from those below it, type imports included.
// The order is the list under "Folders" in docs/architecture.md.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { ROOT } from './bundle.js';

const read = (path: string): string => readFileSync(join(ROOT, path), 'utf8');

/** What the page may import of the worker's folders. */
const SHARED = ['sw/protocol/', 'sw/primitives/'];

const list = /^## Folders$.*?^```text\n(.*?)^```/ms.exec(read('docs/architecture.md'))?.[1] ?? '';
const levels = new Map(
  list
    .split('\n')
    .flatMap((line, level) => (line.match(/\S+\/(?=\s|$)/g) ?? []).map((name) => [name, level])),
);

function objection(from: string, to: string): string | undefined {
  const [above, below] = [levels.get(from), levels.get(to)];
  if (above === undefined) return `${from} is not in the list`;
  if (below === undefined) return `${to} is not in the list`;
  if (from === to) return undefined;
  if (below <= above) return `${to} is not below ${from}`;
  // A server runs some of the worker's stages itself.
  const crosses = from.startsWith('client/') && from !== 'client/server/' && to.startsWith('sw/');
  return crosses && !SHARED.includes(to) ? `the page imports only ${SHARED.join(' and ')}` : undefined;
}

const folderOf = (path: string): string => `${posix.dirname(path)}/`;

const sources = ['client', 'sw']
  .flatMap((top) =>
    readdirSync(join(ROOT, top), { recursive: true, encoding: 'utf8' }).map(
      (name) => `${top}/${name.replaceAll(sep, '/')}`,
    ),
  )
  .filter((path) => /(?<!\.test)\.ts$/.test(path));

const faults = sources.flatMap((path) =>
  [...read(path).matchAll(/\b(?:from |import ?\(?)'(\.[^']*)'/g)].flatMap(([, specifier = '']) => {
    const reason = objection(folderOf(path), folderOf(posix.join(folderOf(path), specifier)));
    return reason ? `${path} imports ${specifier}, but ${reason}.` : [];
  }),
);

if (faults.length > 0) {
  console.error(`${faults.join('\n')}\nThe order of the folders is in docs/architecture.md.`);
  process.exitCode = 1;
} else console.log(`${sources.length} files keep to the order of ${levels.size} folders.`);
