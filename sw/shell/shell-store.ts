import { SHELL_PREFIX } from '../protocol/shell.js';
import type { Build, ShellFile } from './build.js';
import { download } from './download.js';

declare const self: ServiceWorkerGlobalScope;

/** Leaves the app half of the six connections that HTTP/1.1 has. */
const DOWNLOADS_AT_ONCE = 3;

interface StoredBuild extends Build {
  /** The tabs that were open when a newer build came, any of which may be running this one. */
  tabs?: string[];
}

/**
 * The files of every build, in one cache, so that builds share what they have in common. A build counts only once
 * it is in the index, which is written after its last file. Workbox's precache cannot serve here, since it deletes
 * the last build's files while tabs still need them.
 */
export class ShellStore {
  /** The index as it was last read. */
  builds: StoredBuild[] | undefined;
  readonly #name = SHELL_PREFIX + new URL(self.registration.scope).pathname;
  readonly #indexKey = new URL('?wayhouse-builds', self.registration.scope).href;

  /** Reads the index: the whole builds, the newest first. */
  async load(): Promise<StoredBuild[]> {
    // Storage that cannot be read is as good as empty, and must not take the app down while it is online.
    const builds: StoredBuild[] | undefined = await this.#match(this.#indexKey)
      .then((index) => index?.json())
      .catch(() => undefined);
    return (this.builds = builds ?? []);
  }

  read(file: ShellFile | undefined): Promise<Response | undefined> {
    return file ? this.#match(file.key) : Promise.resolve(undefined);
  }

  /** Stores what is missing of the build, and then makes it the newest. */
  add(build: Build): Promise<void> {
    return this.#exclusively(async (cache) => {
      const older = (await this.load()).filter(({ version }) => version !== build.version);
      try {
        await fill(cache, Object.values(build.files));
        const tabs = await openTabs();
        await this.#keep(cache, [build, ...older.map((old) => ({ tabs, ...old }))]);
      } catch (error) {
        // The next try goes on from the files that did come, unless they take room that the outbox may need.
        if (error instanceof DOMException) await this.#sweep(cache, await this.load());
        throw error;
      }
    });
  }

  /** Removes the older builds that no tab can be running. */
  prune(): Promise<void> {
    return this.#exclusively(async (cache) => this.#keep(cache, await this.load()));
  }

  async #keep(cache: Cache, builds: StoredBuild[]): Promise<void> {
    const open = await openTabs();
    const kept = builds.filter(({ tabs }) => !tabs || tabs.some((id) => open.includes(id)));
    await cache.put(this.#indexKey, new Response(JSON.stringify(kept)));
    await this.#sweep(cache, (this.builds = kept));
  }

  async #sweep(cache: Cache, builds: Build[]): Promise<void> {
    const needed = new Set(builds.flatMap(({ files }) => Object.values(files).map(({ key }) => key)));
    const unused = (await cache.keys()).filter(({ url }) => url !== this.#indexKey && !needed.has(url));
    await Promise.all(unused.map((request) => cache.delete(request)));
  }

  #match(key: string): Promise<Response | undefined> {
    // As in load().
    return caches.match(key, { cacheName: this.#name }).catch(() => undefined);
  }

  /** An old worker must not sweep away the files that a new one is storing. */
  async #exclusively(work: (cache: Cache) => Promise<void>): Promise<void> {
    const run = async (): Promise<void> => work(await caches.open(this.#name));
    await (navigator.locks ? navigator.locks.request(this.#name, run) : run());
  }
}

async function openTabs(): Promise<string[]> {
  return (await self.clients.matchAll({ includeUncontrolled: true })).map(({ id }) => id);
}

/** Rejects with the first failure, once the downloads that were under way have ended. */
async function fill(cache: Cache, files: ShellFile[]): Promise<void> {
  const stored = new Set((await cache.keys()).map(({ url }) => url));
  const missing = files.filter(({ key }) => !stored.has(key));
  const failures: unknown[] = [];
  async function work(): Promise<void> {
    for (let file = missing.pop(); file && failures.length === 0; file = missing.pop()) {
      await cache.put(file.key, await download(file));
    }
  }
  await Promise.all(
    Array.from({ length: DOWNLOADS_AT_ONCE }, () => work().catch((error: unknown) => failures.push(error))),
  );
  if (failures.length > 0) throw failures[0];
}
