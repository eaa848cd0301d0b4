import type { Page } from '@playwright/test';
import type { CacheEntryInfo } from '../../client/index.js';
import { ageEntries } from './age-entries.js';
import { withProbe } from './probe.js';

export interface EntryOptions {
  /** The custom key, if the app's request has one. */
  key?: string;
  /** Request headers that the entry depends on, such as an `Authorization` that stands in for an identity. */
  headers?: Record<string, string>;
}

export interface SeedOptions extends EntryOptions {
  tags?: string[];
  /** Stores the value, which must then be a string, as it is and with this type. Default: it is stored as JSON. */
  contentType?: string;
}

/** The app's cache. URLs are those of GET requests, relative to the client's `baseUrl`. */
export class CacheDriver {
  readonly #page: Page;

  /** @internal */
  constructor(page: Page) {
    this.#page = page;
  }

  /** Stores a value as if the server had just sent it. */
  async seed(url: string, value: unknown, options: SeedOptions = {}): Promise<void> {
    if (options.contentType !== undefined && typeof value !== 'string') {
      throw new TypeError('With a contentType, the value to seed must be a string');
    }
    return withProbe(this.#page, (probe) =>
      probe.evaluate(
        ({ client }, { url, value, key, tags, headers, contentType }) =>
          client.cache.put(
            client.get(url, { headers, cache: { key, tags } }),
            typeof value === 'string' && contentType !== undefined
              ? new Response(value, { headers: { 'content-type': contentType } })
              : value,
          ),
        { ...options, url, value },
      ),
    );
  }

  /** The stored body however old it is, parsed if it is JSON and otherwise as text. `undefined` if there is none. */
  read(url: string, options: EntryOptions = {}): Promise<unknown> {
    return withProbe(this.#page, (probe) =>
      probe.evaluate(
        async ({ client, replies }, { url, key, headers }) => {
          const before = replies.length;
          try {
            const { value, url: found } = await client
              .get(url, { headers })
              .cache('ONLY_CACHE', { key, validTime: Infinity })
              .to((reply) =>
                /json/i.test(reply.headers.get('content-type') ?? '') ? reply.json() : reply.text(),
              )
              .withMeta();
            // This reply is the test's, and must not pass for one of the app's. Its query may be redacted.
            const path = found.split('?')[0];
            const at = replies.findLastIndex(
              (seen) => seen.source === 'cache' && seen.url.split('?')[0] === path,
            );
            if (at >= before) replies.splice(at, 1);
            return value;
          } catch (error) {
            if (error instanceof Error && error.name === 'CacheMissError') return undefined;
            throw error;
          }
        },
        { ...options, url },
      ),
    );
  }

  /** The signed-in person's entries. */
  entries(): Promise<CacheEntryInfo[]> {
    return withProbe(this.#page, (probe) => probe.evaluate(({ client }) => client.cache.entries()));
  }

  /** Makes every entry of the origin older by this many milliseconds. No clock changes. */
  async age(ms: number): Promise<void> {
    if (!Number.isFinite(ms) || ms < 0) {
      throw new RangeError(`age needs a finite number of milliseconds, 0 or more, not ${ms}`);
    }
    return withProbe(this.#page, (probe) => probe.evaluate(ageEntries, ms));
  }

  /** Removes every entry. */
  clear(): Promise<void> {
    return withProbe(this.#page, (probe) => probe.evaluate(({ client }) => client.cache.clear()));
  }
}
