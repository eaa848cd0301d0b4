// What the outbox's tests do in a page, and how they read the server.
import type { Page } from '@playwright/test';
import type { Client } from '../../client/index.js';
import type { EnqueueOptions } from '../../client/outbox/enqueue.js';
import { expect } from '../support/fixtures.js';
import type { ScriptedServer } from '../support/server.js';

declare const http: Client;

/** Makes the worker as it is in a browser with no Background Sync. */
export const NO_SYNC = 'delete self.ServiceWorkerRegistration?.prototype.sync;';

/** A worker whose backoff is an hour, so that only a trigger can explain a second attempt. */
export function patient(options = '', outbox = ''): string {
  return `serve({ outbox: { delay: 3_600_000, maxDelay: 3_600_000, ${outbox} }, ${options} });`;
}

/** Queues a POST, and gives its id. */
export function write(page: Page, body: string, options: EnqueueOptions = {}, url = '/w'): Promise<string> {
  return page.evaluate(
    async (given) => (await http.post(given.url).body(given.body).enqueue(given.options)).id,
    { url, body, options },
  );
}

export function flush(page: Page): Promise<void> {
  return page.evaluate(() => http.outbox.flush());
}

/** The reply's body, or the error's name. */
export function result(page: Page, id: string): Promise<string> {
  return page.evaluate(
    (given) =>
      http.outbox.result(given).then(
        (response) => response.text(),
        (error: Error) => error.name,
      ),
    id,
  );
}

/** Waits until the list reads like this, as `state attempts` for each write. */
export async function listed(page: Page, ...writes: string[]): Promise<void> {
  const list = (): Promise<string[]> =>
    page.evaluate(async () =>
      (await http.outbox.list()).map(({ state, attempts }) => `${state} ${attempts}`),
    );
  await expect.poll(list, { intervals: [20, 50, 100] }).toEqual(writes);
}

export function bodies(server: ScriptedServer, path = '/w'): string[] {
  return server.seen(path).map(({ body }) => String(body));
}

export function sentHeader(server: ScriptedServer, name: string, path = '/w'): unknown[] {
  return server.seen(path).map(({ headers }) => headers[name]);
}
