import type { Page } from '@playwright/test';
import type { Client, QueuedWrite } from '../../client/index.js';
import { CacheDriver } from './cache-driver.js';
import { firstInstall, killWorker, workerLocks } from './kill-worker.js';
import { withProbe, type SeenReply } from './probe.js';

/** Drives the first client that the app in a page creates. Each method waits until there is one. */
export class Wayhouse {
  readonly cache: CacheDriver;
  readonly #page: Page;

  /** @internal */
  constructor(page: Page) {
    this.#page = page;
    this.cache = new CacheDriver(page);
  }

  /** The same for another tab of the test's context. */
  in(page: Page): Wayhouse {
    return new Wayhouse(page);
  }

  /** Waits until the link to the worker is up. */
  ready(): ReturnType<Client['ready']> {
    return withProbe(this.#page, (probe) => probe.evaluate(({ client }) => client.ready()));
  }

  /** Waits until nothing is queued or running in any tab, and every cache write is committed. */
  idle(): Promise<void> {
    return withProbe(this.#page, (probe) => probe.evaluate(({ client }) => client.idle()));
  }

  /** Cuts the network for every tab and for the worker. */
  async goOffline(): Promise<void> {
    // A worker that is still being installed needs the network.
    if (this.#page.url() !== 'about:blank') {
      const { transport } = await this.ready();
      if (transport === 'service-worker') await firstInstall(this.#page);
    }
    await this.#setOnline(false);
  }

  /** Restores the network. The page gets a second `online` event, once the worker is online too. */
  async goOnline(): Promise<void> {
    await this.#setOnline(true);
    // The browser's event can come while the worker is still cut off. The outbox then fails again, and backs off.
    await this.#page.evaluate(() => dispatchEvent(new Event('online')));
  }

  /** Stops the service worker as the browser might, and resolves once a new run of it answers. Chromium only. */
  async killWorker(): Promise<void> {
    const page = this.#page;
    if ((await this.ready()).transport !== 'service-worker') {
      throw new Error('There is no service worker to kill: the app has fallen back to a dedicated Worker');
    }
    await this.#ping();
    const before = await workerLocks(page);
    await killWorker(page);
    await this.#ping();
    const after = await workerLocks(page);
    if (after.every((name) => before.includes(name)))
      throw new Error('The service worker did not start again');
  }

  /** The signed-in person's writes that are not yet delivered, oldest first. */
  outbox(): Promise<QueuedWrite[]> {
    return withProbe(this.#page, (probe) => probe.evaluate(({ client }) => client.outbox.list()));
  }

  /**
   * The replies that the page's calls have got since it loaded, oldest first. A string selects the URLs that end
   * with it, and ignores their query unless it has one.
   */
  async replies(url: string | RegExp = ''): Promise<SeenReply[]> {
    const all = await withProbe(this.#page, (probe) => probe.evaluate(({ replies }) => replies));
    return all.filter((reply) => matches(reply.url, url));
  }

  #ping(): Promise<unknown> {
    return withProbe(this.#page, (probe) => probe.evaluate(({ client }) => client.dispatcher.state()));
  }

  async #setOnline(isOnline: boolean): Promise<void> {
    await this.#page.context().setOffline(!isOnline);
    await this.#page.waitForFunction((wanted) => navigator.onLine === wanted, isOnline, { polling: 20 });
  }
}

function matches(url: string, pattern: string | RegExp): boolean {
  if (typeof pattern !== 'string') return url.search(pattern) >= 0;
  return (pattern.includes('?') ? url : url.replace(/\?.*/, '')).endsWith(pattern);
}
