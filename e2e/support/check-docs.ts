// Type-checks each ```ts block of README.md and docs/ as its own module, against the built package.
// Arguments, if any, are the pages to check.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { ROOT } from './bundle.js';
import { codeBlocks, fileName } from './code-blocks.js';

const GIVEN_TYPES = `
interface User { id: number; name: string }
interface Note { id: number; title: string; text: string }
interface Todo { id: number | string; title: string; done: boolean }`;
const GIVEN_CLIENT = `declare const http: import('wayhouse').Client;`;

const PLACES = {
  page: { lib: 'dom', types: ['vite/client'], given: GIVEN_CLIENT },
  worker: { lib: 'webworker', types: [], given: '' },
  node: { lib: 'dom', types: ['node'], given: GIVEN_CLIENT },
};

function placeOf(code: string): keyof typeof PLACES {
  if (/from 'wayhouse\/sw'/.test(code)) return 'worker';
  return /from '(vite|wayhouse\/(vite|playwright)|node:[^']+)'/.test(code) ? 'node' : 'page';
}

function allPages(): string[] {
  const docs = readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' });
  return ['README.md', ...docs.filter((name) => name.endsWith('.md')).map((name) => `docs/${name}`)];
}

const pages = process.argv.length > 2 ? process.argv.slice(2) : allPages();
const blocks = pages.flatMap((page) => codeBlocks(page).map((block) => ({ page, ...block })));

function check(folder: string, place: keyof typeof PLACES): boolean {
  const { lib, types, given } = PLACES[place];
  const compilerOptions = {
    target: 'es2022',
    module: 'preserve',
    moduleDetection: 'force',
    lib: ['es2023', 'esnext.disposable', lib],
    types,
    strict: true,
    skipLibCheck: true,
    noEmit: true,
  };
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  symlinkSync(ROOT, join(folder, 'node_modules/wayhouse'), 'junction');
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  writeFileSync(join(folder, 'given.d.ts'), `${GIVEN_TYPES}\n${given}`);
  for (const [number, { page, line, code }] of blocks.entries()) {
    if (placeOf(code) !== place) continue;
    // The blank lines make the compiler's line numbers those of the page.
    writeFileSync(join(folder, `${number}.ts`), '\n'.repeat(line - 1) + code);
    // The guide's files import each other.
    const name = page === 'docs/guide.md' && fileName(code);
    if (name) writeFileSync(join(folder, basename(name)), code);
  }
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, '--pretty', 'false'], {
    cwd: folder,
    encoding: 'utf8',
  });
  const toPage = (name: string): string => blocks[parseInt(name)]?.page ?? name;
  process.stderr.write(stdout.replace(/^\d+\.ts/gm, toPage) + stderr);
  return status === 0;
}

const scratch = mkdtempSync(join(tmpdir(), 'wayhouse-docs-'));
try {
  symlinkSync(join(ROOT, 'node_modules'), join(scratch, 'node_modules'), 'junction');
  const results = (['page', 'worker', 'node'] as const).map((place) => check(join(scratch, place), place));
  if (results.includes(false)) process.exitCode = 1;
  else console.log(`${blocks.length} code blocks in ${pages.length} pages type-check.`);
} finally {
  rmSync(scratch, { recursive: true });
}
