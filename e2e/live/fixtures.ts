import type { Page } from '@playwright/test';
import { bundle, PAGE_LIBRARY } from '../support/bundle.js';
import { test as base, expect } from '../support/fixtures.js';
import type { ScriptedServer } from '../support/server.js';
import { JsonBackend } from './json-backend.js';

export { expect, HOLD, killWorker, RESET } from '../support/fixtures.js';
export { OPEN } from './json-backend.js';

/** Retries come quickly, and a read fails at its first error. */
const WORKER = 'serve({ retry: false, outbox: { delay: 20, maxDelay: 100 } })';

export const test = base.extend<{ backend: JsonBackend }>({
  // Pages also get the exports of `wayhouse/live` as globals.
  server: async ({ server }, use) => {
    const library = `${PAGE_LIBRARY} import * as live from './client/live/index.js'; Object.assign(globalThis, live);`;
    server.files.set('/wayhouse.js', bundle(library));
    server.worker(WORKER);
    await use(server);
  },
  backend: async ({ server }, use) => {
    const todos = [
      { id: 1, title: 'Milk', done: false },
      { id: 2, title: 'Eggs', done: true },
    ];
    const backend = await new JsonBackend({ todos, lists: [] }).standBehind(server);
    await use(backend);
    backend.stop();
  },
});

/**
 * Makes the collection a global of the page, and records each list that it shows in `shown[name]`, as text such as
 * `Milk, Eggs+, Tea?`. A `+` is a row that is done, a `?` one that is pending and a `!` one that has failed.
 */
export async function follow(page: Page, name = 'todos', args = `'/todos'`): Promise<Page> {
  await page.evaluate(`{
    const texts = ((window.shown ??= {}).${name} = []);
    window.${name} = collection(http, ${args});
    ${name}.subscribe(({ value, stateOf }) => {
      const marks = { saved: '', pending: '?', failed: '!' };
      const text = value?.map((row) => row.title + (row.done ? '+' : '') + marks[stateOf(row)]).join(', ');
      if (texts.at(-1) !== text) texts.push(text);
    });
  }`);
  return page;
}

export function history(page: Page, name = 'todos'): Promise<(string | undefined)[]> {
  return page.evaluate(`shown.${name}`);
}

export async function shows(page: Page, text: string | undefined, name = 'todos'): Promise<void> {
  await expect.poll(async () => (await history(page, name)).at(-1), { intervals: [20, 50, 100] }).toBe(text);
}

/** Waits until the read has nothing to send or fetch. */
export async function rests(page: Page, name = 'todos'): Promise<void> {
  await page.waitForFunction(`(({ pending, isStale, isFetching }) =>
    pending.length === 0 && !isStale && !isFetching)(${name}.getSnapshot())`);
}

/** The writes that reached the server, as `METHOD url body`, without repeats. */
export function writes(server: ScriptedServer): string[] {
  const all = server.requests.filter(({ method }) => method !== 'GET');
  return [...new Set(all.map(({ method, url, body }) => `${method} ${url} ${String(body)}`.trim()))];
}

/** A promise, and the function that resolves it. */
export function latch(): [Promise<void>, () => void] {
  let open = (): void => {};
  const opened = new Promise<void>((resolve) => (open = resolve));
  return [opened, open];
}
