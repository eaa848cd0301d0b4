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

export const NOTES = [{ id: 1, title: 'Milk' }];

export function serveNotes(server: ScriptedServer): void {
  server.on('/api/notes', ({ method }) => (method === 'GET' ? { json: NOTES } : { status: 201, json: {} }));
}

/** Takes a page that has the API module as its global `api` offline, and back. */
export async function expectCachedReadAndQueuedWrite(page: Page, server: ScriptedServer): Promise<void> {
  const posts = (): string[] =>
    server.requests.filter(({ method }) => method === 'POST').map(({ body }) => String(body));
  // A dev server may reload the page once, when it has bundled the dependencies.
  await expect(async () => {
    expect(await page.evaluate('api.http.ready()')).toEqual({ transport: 'service-worker' });
    expect(await page.evaluate('api.getNotes()')).toEqual(NOTES);
    await page.evaluate('api.http.idle()');
  }).toPass({ timeout: 60_000 });

  await page.context().setOffline(true);
  const asked = server.requests.length;
  expect(await page.evaluate('api.getNotes()')).toEqual(NOTES);
  await page.evaluate(`api.addNote('Eggs').then(() => {})`);
  expect(await page.evaluate('api.http.outbox.list()')).toHaveLength(1);
  expect(server.requests).toHaveLength(asked);

  await page.context().setOffline(false);
  await expect.poll(() => page.evaluate('api.http.outbox.list()')).toEqual([]);
  expect(posts()).toEqual(['{"title":"Eggs"}']);
}
