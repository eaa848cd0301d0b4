import { expect, type Page } from '@playwright/test';
import type { ScriptedServer } from '../support/server.js';

/** The module through which every app reaches its API. */
export const API_MODULE = `
  import { CacheMode, createClient } from 'wayhouse';

  export const http = createClient({
    baseUrl: '/api',
    cache: { mode: CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE },
  });
  export const getNotes = () => http.get('/notes').toJson<{ id: number; title: string }[]>();
  export const addNote = (title: string) => http.post('/notes').json({ title }).enqueue();`;

/** Code that gives a page the global `api`, from the client that a module exports as `http`. */
export function apiGlobal(module: string): string {
  return `import { http } from '${module}';
    globalThis.api = {
      http,
      getNotes: () => http.get('/notes').toJson(),
      addNote: (title) => http.post('/notes').json({ title }).enqueue(),
    };`;
}

export const NOTES = [{ id: 1, title: 'Milk' }];

export function serveNotes(server: ScriptedServer): void {
  const headers = { 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' };
  server.on('/api/notes', ({ method }) => ({ headers, json: method === 'GET' ? NOTES : {} }));
}

/** Takes a page that has the API module as its global `api` offline, and back. */
export async function expectCachedReadAndQueuedWrite(
  page: Page,
  server: ScriptedServer,
  addEggs = (): Promise<void> => page.evaluate(`api.addNote('Eggs').then(() => {})`),
): Promise<void> {
  const posts = (): string[] =>
    server.requests.filter(({ method }) => method === 'POST').map(({ body }) => String(body));
  // A dev server may reload the page once, when it has bundled the dependencies.
  await expect(async () => {
    expect(await page.evaluate('api.http.ready()')).toEqual({ transport: 'service-worker' });
    expect(await page.evaluate('api.getNotes()')).toEqual(NOTES);
    await page.evaluate('api.http.idle()');
  }).toPass({ timeout: 60_000 });

  await page.context().setOffline(true);
  expect(await page.evaluate('api.getNotes().withMeta()')).toMatchObject({ value: NOTES, source: 'cache' });
  await addEggs();
  await expect.poll(() => page.evaluate('api.http.outbox.list()')).toHaveLength(1);
  expect(posts()).toEqual([]);

  await page.context().setOffline(false);
  await expect.poll(() => page.evaluate('api.http.outbox.list()')).toEqual([]);
  expect(posts()).toEqual(['{"title":"Eggs"}']);
}

/** Code that keeps the state of the shell in the global `shell`. */
export const SHELL_GLOBAL = `import { watchShell } from 'wayhouse/shell';
  watchShell((state) => (globalThis.shell = { ...state, error: state.error?.message }));`;
