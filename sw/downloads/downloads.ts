import type { CacheStore } from '../cache-store/cache-store.js';
import { cacheKey } from '../cache/key.js';
import { asCaller } from '../calls/as-caller.js';
import type { Calls } from '../calls/calls.js';
import { redactUrl } from '../http/redact.js';
import type { Identities } from '../identity/identity.js';
import { knownIdentity } from '../identity/known.js';
import type { HandlersOf, Task } from '../link/task.js';
import { withLock } from '../primitives/lock.js';
import { randomId } from '../primitives/random-id.js';
import { within } from '../primitives/time.js';
import { openChannel, type Channel, type Topics } from '../protocol/broadcast.js';
import type { DownloadInfo, DownloadOrder, Position } from '../protocol/downloads.js';
import { StorageError } from '../protocol/errors.js';
import type { WireReply } from '../protocol/request.js';
import type { Identity } from '../stage/stage.js';
import { digest } from '../storage/digest.js';
import { checkFile } from './checksum.js';
import { DownloadStore } from './download-store.js';
import { PageDestination } from './page-destination.js';
import { downloadsDatabase, type DownloadRecord } from './schema.js';
import { StoredDestination } from './stored-destination.js';
import { transfer } from './transfer.js';

export interface DownloadsSetup {
  scope: string;
  calls: Calls;
  identities: Identities;
  cache: CacheStore;
}

/** Runs downloads, one at a time for each name, and lists and stops them for any tab. */
export class Downloads {
  readonly #setup: DownloadsSetup;
  readonly #store: DownloadStore;
  readonly #channel: Channel<Topics['downloads']>;
  readonly #runs = new Set<{ id: string; controller: AbortController; ended: Promise<unknown> }>();

  constructor(setup: DownloadsSetup) {
    this.#setup = setup;
    this.#store = new DownloadStore(downloadsDatabase(setup.scope));
    this.#channel = openChannel(setup.scope, 'downloads', ({ id }) => void this.#stop(id));
  }

  async purge(owner: string): Promise<void> {
    await this.#stop(`${owner}/`);
    await this.#store.removeAll(owner);
  }

  operations(): HandlersOf<'downloads'> {
    const { identities } = this.#setup;
    const currentIdentity = async (): Promise<Identity> => knownIdentity(await identities.current());
    return {
      'downloads.store': ({ name, ...order }, task) =>
        asCaller(identities, task, order.request, async (identity) => {
          const id = idOf(knownIdentity(identity), name);
          const { controller } = task;
          const download = (): Promise<File | WireReply> => this.#download(id, name, order, identity, task);
          const result = withLock(this.#lockName(id), controller.signal, download);
          const run = { id, controller, ended: Promise.allSettled([result]) };
          this.#runs.add(run);
          return result.finally(() => this.#runs.delete(run));
        }),
      'downloads.stream': ({ position, ...order }, task) =>
        asCaller(identities, task, order.request, (identity) =>
          this.#stream(position, order, identity, task),
        ),
      'downloads.get': async ({ name }) => this.#store.file(idOf(await currentIdentity(), name)),
      'downloads.list': async () => this.#list(await currentIdentity()),
      'downloads.stop': async ({ name, remove }) => {
        const id = idOf(await currentIdentity(), name);
        this.#channel.post({ id });
        await this.#stop(id);
        if (remove !== 'nothing')
          await this.#store.remove(id, ({ isComplete }) => isComplete && remove === 'partial');
      },
    };
  }

  async #download(
    id: string,
    name: string,
    order: DownloadOrder,
    identity: Identity,
    task: Task,
  ): Promise<File | WireReply> {
    const { calls, cache } = this.#setup;
    const { request } = order;
    const { method, url } = request;
    const fresh: DownloadRecord = {
      id,
      name,
      url: redactUrl(url),
      target: await cacheKey(request, identity),
      loaded: 0,
      version: undefined,
      isComplete: false,
      updatedAt: Date.now(),
      writer: randomId(),
    };
    const record = await cache.quota.withRoom(() => this.#store.claim(fresh));
    const destination = new StoredDestination(record, (changed, part) =>
      cache.quota.withRoom(() => this.#store.save(changed, part), part?.byteLength),
    );
    const refusal = await transfer({ calls, order, identity, task, destination }).catch(
      async (error: unknown) => {
        // What has come so far is kept if it can be. The first error is the one to report.
        await destination.close(false).catch(() => {});
        throw error;
      },
    );
    await destination.close(false);
    const hasOtherWriter = ({ writer }: DownloadRecord): boolean => writer !== record.writer;
    if (refusal) {
      await this.#store.remove(
        id,
        (stored) => stored.loaded > 0 || stored.isComplete || hasOtherWriter(stored),
      );
      return refusal;
    }
    const { signal } = task.controller;
    const file = await this.#store.file(id, record.writer);
    try {
      if (!file) throw new StorageError('A part of the download is missing from storage', { method, url });
      await checkFile(file, order, signal);
    } catch (error) {
      if (!signal.aborted) await this.#store.remove(id, hasOtherWriter);
      throw error;
    }
    // Only now, so that `get` never gives a file whose check was cut short.
    await destination.close(true);
    return file;
  }

  async #stream(
    position: Position,
    order: DownloadOrder,
    identity: Identity,
    task: Task,
  ): Promise<WireReply | undefined> {
    const destination = new PageDestination(position, order, task);
    try {
      const refusal = await transfer({ calls: this.#setup.calls, order, identity, task, destination });
      if (!refusal) await destination.close();
      return refusal;
    } finally {
      // Withdraws the chunks that the page has yet to take.
      task.controller.abort();
    }
  }

  async #list({ owner }: Identity): Promise<DownloadInfo[]> {
    // Where locks are refused, only this engine's downloads are known to run.
    const [records, locks] = await Promise.all([
      this.#store.list(owner),
      navigator.locks?.query().catch(() => {}),
    ]);
    const isRunning = (id: string): boolean =>
      [...this.#runs].some((run) => run.id === id) ||
      locks?.held?.some(({ name }) => name === this.#lockName(id)) === true;
    return records.map(({ id, name, url, loaded, version, isComplete }) => ({
      name,
      url,
      state: isComplete ? 'complete' : isRunning(id) ? 'running' : 'paused',
      loaded,
      total: isComplete ? loaded : version?.total,
    }));
  }

  /** Stops the runs whose id has this prefix, and waits until they have stored what they had. */
  async #stop(prefix: string): Promise<void> {
    const runs = [...this.#runs].filter(({ id }) => id.startsWith(prefix));
    for (const { controller } of runs.reverse())
      controller.abort(new DOMException('The download was stopped', 'AbortError'));
    await within(5000, Promise.all(runs.map(({ ended }) => ended)));
  }

  #lockName(id: string): string {
    return `wayhouse:download:${this.#setup.scope}:${id}`;
  }
}

function idOf({ owner }: Identity, name: string): string {
  return `${owner}/${digest(JSON.stringify(name))}`;
}
