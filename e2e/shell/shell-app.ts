import { expect, type Page } from '@playwright/test';
import { INDEX_HTML } from '../build/app.js';
import { viteConfig } from '../build/fixtures.js';

/** An app whose page, lazy chunk and public file each tell which release they are from. */
export function shellApp(
  release: string,
  options = '{ shell: true }',
  settings = '',
): Record<string, string> {
  return {
    'vite.config.ts': viteConfig(options, settings),
    'index.html': INDEX_HTML,
    'public/release.txt': release,
    'public/the same #1 é.txt': 'same',
    'src/style.css': 'body { margin: 7px }',
    'src/lazy.ts': `export default '${release}';`,
    'src/main.ts': `
      import { createClient } from 'wayhouse';
      import { watchShell } from 'wayhouse/shell';
      import './style.css';
      window.http = createClient();
      window.lazy = async () => (await import('./lazy')).default;
      window.states = [];
      watchShell((state) => states.push((window.shell = { ...state, error: state.error?.message })));
      document.title = '${release}';`,
  };
}

export async function expectShell(page: Page, state: Record<string, unknown>): Promise<void> {
  await expect
    .poll(() => page.evaluate('window.shell'))
    .toEqual({ isOfflineReady: true, hasUpdate: false, ...state });
}

/** Checks that the page is the release's, with its style sheet, its lazy chunk and its public files. */
export async function expectRelease(page: Page, release: string, base = '/'): Promise<void> {
  await expect(page).toHaveTitle(release);
  await expect(page.locator('body')).toHaveCSS('margin', '7px');
  expect(await page.evaluate('lazy()')).toBe(release);
  const read = (url: string): Promise<string> => fetch(url).then((response) => response.text());
  expect(await page.evaluate(read, `${base}release.txt?v=2`)).toBe(release);
  expect(await page.evaluate(read, `${base}the same %231 é.txt`)).toBe('same');
}

/** The URLs in Cache Storage. */
export function storedUrls(page: Page): Promise<string[]> {
  return page.evaluate(async () => {
    const lists = await Promise.all(
      (await caches.keys()).map(async (name) => (await caches.open(name)).keys()),
    );
    return lists.flat().map(({ url }) => url);
  });
}
