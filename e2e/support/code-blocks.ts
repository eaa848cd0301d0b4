import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './bundle.js';

export interface CodeBlock {
  /** The nearest heading above it. */
  heading: string;
  /** The line of the page on which its code starts, counted from 1. */
  line: number;
  code: string;
}

/** The TypeScript blocks of a Markdown page, or those in other languages. Its path is from the project's root. */
export function codeBlocks(page: string, languages: string[] = ['ts', 'typescript']): CodeBlock[] {
  const text = readFileSync(join(ROOT, page), 'utf8');
  const blocks: CodeBlock[] = [];
  let heading = '';
  for (const match of text.matchAll(/^#+ ([^\n]+)|^ *```(\w*)[^\n]*\n(.*?)^ *```/gms)) {
    const [, title, language = '', code = ''] = match;
    heading = title ?? heading;
    if (languages.includes(language)) {
      blocks.push({ heading, line: text.slice(0, match.index).split('\n').length + 1, code });
    }
  }
  return blocks;
}

/** The name of the file that a block shows, if it starts with a comment such as `// src/main.ts`. */
export function fileName(code: string): string | undefined {
  return /^(?:\/\/|<!--) (\S+\.(?:[jt]sx?|mjs|svelte|html))(?: -->)?\n/.exec(code)?.[1];
}

/** The files that a section shows, or the whole page. */
export function filesShown(page: string, heading?: string): Record<string, string> {
  const files = codeBlocks(page, ['ts', 'tsx', 'js', 'jsx', 'svelte', 'html']).flatMap((block) => {
    const name = fileName(block.code);
    return block.heading === (heading ?? block.heading) && name ? [[name, block.code] as const] : [];
  });
  if (files.length === 0) throw new Error(`${page} shows no file under the heading "${heading}"`);
  return Object.fromEntries(files);
}
