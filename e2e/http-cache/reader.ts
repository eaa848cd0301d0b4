import type { Page } from '@playwright/test';
import { test as base, type OpenOptions } from '../support/fixtures.js';
import type { ScriptedReply } from '../support/server.js';

/** A 200 with this `Cache-Control`. */
export function ok(
  body: string,
  cacheControl: string,
  headers: ScriptedReply['headers'] = {},
): ScriptedReply {
  return { body, headers: { 'cache-control': cacheControl, ...headers } };
}

interface Reader {
  page: Page;
  /** Makes a GET, and gives "source: body", or the error's name with its status. */
  read: (url: string, options?: object) => Promise<string>;
  /** Uses `http.fetch`, and gives "status body". */
  fetched: (url: string, init?: object) => Promise<string>;
}

const CLIENT = `{ cache: { mode: 'FOLLOW_HEADERS' }, retry: false }`;

type WithReader = { reader: (options?: OpenOptions) => Promise<Reader> };

export const test: ReturnType<typeof base.extend<WithReader>> = base.extend<WithReader>({
  reader: ({ open }, use) =>
    use(async (openOptions) => {
      const page = await open({ client: CLIENT, ...openOptions });
      return {
        page,
        read: (url, options = {}) =>
          page.evaluate(`http.get(${JSON.stringify(url)}).options(${JSON.stringify(options)}).toText().withMeta().then(
            ({ source, value }) => source + ': ' + value,
            ({ name, status = '' }) => (name + ' ' + status).trim())`),
        fetched: (url, init = {}) =>
          page.evaluate(`http.fetch(${JSON.stringify(url)}, ${JSON.stringify(init)}).then(
            async (response) => (response.status + ' ' + (await response.text())).trim())`),
      };
    }),
});
