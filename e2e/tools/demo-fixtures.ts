import type { Page } from '@playwright/test';
import { expect, test as kit } from 'wayhouse/playwright';
import { startServer } from '../../demo/server/server.js';

export { expect };

interface Demo {
  url: string;
  /** Closes the port, and opens it again with the same data. */
  stop(): Promise<void>;
  start(): Promise<void>;
  /** Calls the API as sample account A. */
  api(
    path: string,
    init?: Omit<RequestInit, 'headers'> & { headers?: Record<string, string> },
  ): Promise<Response>;
  setLatency(latency: number): Promise<unknown>;
  /** Loads the app, and waits for the server's notes. */
  open(page: Page): Promise<void>;
}

export const test = kit.extend<{ demo: Demo }, { files: () => Promise<Map<string, Buffer>> }>({
  files: [
    // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    ({}, use) => {
      let building: Promise<Map<string, Buffer>> | undefined;
      return use(() => (building ??= import('../../demo/build.js').then(({ buildApp }) => buildApp())));
    },
    { scope: 'worker' },
  ],
  demo: async ({ files }, use, testInfo) => {
    const options = { files: new Map<string, Buffer>(), dataFolder: testInfo.outputPath('data') };
    let server = await startServer({ ...options, port: 0 });
    const { url, port } = server;
    const uncaught: Error[] = [];
    const demo: Demo = {
      url,
      stop: () => server.stop(),
      start: async () => void (server = await startServer({ ...options, port })),
      api: (path, init) =>
        fetch(`${url}api${path}`, {
          ...init,
          headers: { authorization: 'Bearer sample-a', ...init?.headers },
        }),
      setLatency: (latency) =>
        demo.api('/conditions', {
          method: 'PATCH',
          body: JSON.stringify({ latency }),
          headers: { connection: 'close' },
        }),
      async open(page) {
        for (const [path, file] of await files()) options.files.set(path, file);
        page.on('pageerror', (error) => uncaught.push(error));
        await page.goto(url);
        await expect(page.locator('#freshness')).toHaveText('Fresh from the server');
      },
    };
    await demo.setLatency(0);
    await use(demo);
    await server.stop();
    expect(uncaught, 'uncaught errors').toEqual([]);
  },
});
