import type { ShellMessage } from '../protocol/shell.js';
import type { Build } from './build.js';
import type { ShellStore } from './shell-store.js';

declare const self: ServiceWorkerGlobalScope;

/** Gets this worker's build into the store, in as many tries as that takes. */
export class Precache {
  readonly #store: ShellStore;
  readonly #build: Build;
  #running: Promise<void> | undefined;
  #error: string | undefined;

  constructor(store: ShellStore, build: Build) {
    this.#store = store;
    this.#build = build;
  }

  /** Never rejects. */
  run(): Promise<void> {
    return (this.#running ??= this.#attempt().finally(() => (this.#running = undefined)));
  }

  async maintain(): Promise<void> {
    const builds = await this.#store.load();
    if (this.#isDue(builds)) await this.run();
    else if (builds.length > 1 && !self.registration.installing) await this.#store.prune();
  }

  async report(page: { postMessage(message: ShellMessage): void }): Promise<void> {
    const send = (builds: Build[]): void =>
      page.postMessage({
        wayhouse: 'shell-report',
        versions: builds.map(({ version }) => version),
        error: this.#isDue(builds) ? this.#error : undefined,
      });
    const builds = await this.#store.load();
    send(builds);
    if (!this.#isDue(builds)) return;
    await this.run();
    send(await this.#store.load());
  }

  /** Once a newer worker is on its way, the newest build is that worker's business. */
  #isDue([newest]: Build[]): boolean {
    const { installing, waiting } = self.registration;
    return newest?.version !== this.#build.version && !installing && !waiting;
  }

  async #attempt(): Promise<void> {
    try {
      await this.#store.add(this.#build);
      this.#error = undefined;
      for (const page of await self.clients.matchAll({ includeUncontrolled: true })) {
        page.postMessage({ wayhouse: 'shell-changed' } satisfies ShellMessage);
      }
    } catch (error) {
      this.#error = `This build of the app is not stored for offline use. ${String(error)}`;
      console.warn(this.#error);
    }
  }
}
