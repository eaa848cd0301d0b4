import { test as base, expect, type Page } from '@playwright/test';
import { firstInstall } from '../kit/kill-worker.js';
import { ScriptedServer } from './server.js';

export { expect };
export { killWorker } from '../kit/kill-worker.js';
export { CUT, HOLD, RESET } from './server.js';

export interface OpenOptions {
  /** The worker's code, with the exports of `wayhouse/sw` as globals. Default: `serve()`. */
  worker?: string;
  /** The code of `createClient`'s options. */
  client?: string;
  /** The page's URL, or its path on the server. */
  url?: string;
  /** A tab to load it in, in place of a new one. */
  page?: Page;
  /** Whether to wait for the link, and for a service worker's install. Default: true. */
  ready?: boolean;
}

export interface Fixtures {
  server: ScriptedServer;
  /** A second server, on another origin. */
  otherServer: ScriptedServer;
  /**
   * Opens a tab. Its globals are the exports of `wayhouse`, `io`, a client `http`, and `failure(promise)`,
   * which resolves to the promise's error as plain data, or to `{ resolved: value }`.
   */
  open: (options?: OpenOptions) => Promise<Page>;
}

const FAILURE = `window.failure = (work) => Promise.resolve(typeof work === 'function' ? (async () => work())() : work).then(
  (resolved) => ({ resolved }),
  (error) => error instanceof Error ? JSON.parse(JSON.stringify({ ...error, name: error.name, message: error.message })) : { thrown: error },
);`;

async function serverFixture(use: (server: ScriptedServer) => Promise<void>): Promise<void> {
  const server = await new ScriptedServer().start();
  await use(server);
  await server.stop();
}

export const test = base.extend<Fixtures>({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  server: ({}, use) => serverFixture(use),
  // oxlint-disable-next-line no-empty-pattern -- as above
  otherServer: ({}, use) => serverFixture(use),
  open: async ({ context, server }, use) => {
    const uncaught: string[] = [];
    context.on('weberror', (error) => uncaught.push(error.error().stack ?? error.error().message));
    await use(async ({ worker, client = '{}', url = '/', page: given, ready = true } = {}) => {
      if (worker !== undefined) server.worker(worker);
      const page = given ?? (await context.newPage());
      await page.goto(new URL(url, server.origin).href);
      const link = await page.evaluate<{ transport?: string }>(
        `${FAILURE} window.http = createClient(${client}); ${ready ? 'http.ready()' : '0'}`,
      );
      if (link.transport === 'service-worker') await firstInstall(page);
      return page;
    });
    // A test that provokes one on purpose says so in the error's message.
    expect(
      uncaught.filter((text) => !text.includes('on purpose')),
      'uncaught errors',
    ).toEqual([]);
  },
});
