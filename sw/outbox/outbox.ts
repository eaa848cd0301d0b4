import type { CacheStore } from '../cache/cache-store.js';
import type { Calls } from '../calls.js';
import { redactUrl } from '../http/redact.js';
import type { Identities } from '../identity/identity.js';
import type { Host } from '../link/host.js';
import type { HandlersOf, Task } from '../link/task.js';
import { openChannel, type Channel, type Topics } from '../protocol/broadcast.js';
import { StorageError, type LimitError } from '../protocol/errors.js';
import type { NewWrite, QueuedWrite, Urgency } from '../protocol/outbox.js';
import { byteSize, isOk } from '../protocol/request.js';
import { after } from '../protocol/time.js';
import type { Stage } from '../stage.js';
import { batched } from '../storage/batched.js';
import { isQuotaError } from '../storage/database.js';
import { onSync, requestSync } from './background-sync.js';
import { Courier } from './courier.js';
import { asOnlyDrainer } from './drain-lock.js';
import { Drainer } from './drainer.js';
import { OUTBOX_DEFAULTS, type OutboxOptions, type OutboxSettings } from './options.js';
import { outboxFull, OutboxStore, type Addition } from './outbox-store.js';
import { outboxDatabase, type WriteRecord } from './schema.js';

/** Successful requests cut a backoff short at most this often, so that a busy app does not hammer a sick server. */
const NUDGE_EVERY = 2000;

export interface OutboxSetup {
  host: Host;
  calls: Calls;
  identities: Identities;
  cache: CacheStore;
  options: OutboxOptions | undefined;
}

/** Takes writes in, and starts a drain whenever one may have become possible. */
export class Outbox {
  readonly #setup: OutboxSetup;
  readonly #settings: OutboxSettings;
  readonly #store: OutboxStore;
  readonly #courier: Courier;
  readonly #drainer: Drainer;
  readonly #channel: Channel<Topics['outbox']>;
  readonly #add = batched((additions: Addition[]) => this.#addBatch(additions), 256);
  /** Writes are read and added in the order of their arrival. */
  #lastPrepared: Promise<unknown> = Promise.resolve();
  #nudge: 'ready' | 'resting' | 'wanted' = 'ready';

  constructor(setup: OutboxSetup) {
    const { host, calls, identities, cache } = (this.#setup = setup);
    const settings = (this.#settings = { ...OUTBOX_DEFAULTS, ...setup.options });
    const database = outboxDatabase(host.scope);
    const store = (this.#store = new OutboxStore(database, settings));
    const announce = (id: string): void => this.#channel.post({ ids: [id], due: false });
    const courier = (this.#courier = new Courier({ calls, identities, cache, store, settings, announce }));
    this.#drainer = new Drainer({
      store,
      courier,
      identities,
      asOnlyDrainer: (work) => asOnlyDrainer(host.scope, database, work),
    });
    this.#channel = openChannel(host.scope, 'outbox', ({ due }) => due && this.#drainer.wake());
    onSync(host.serviceWorker, async (hasPages) => {
      // An open page keeps the backoff timer, so only without one does a sync cut a wait short.
      if (!hasPages) this.#drainer.urge('hint');
      return (await this.#drainer.drain(new AbortController().signal)) < Infinity;
    });
  }

  /** A request that succeeds shows that the network works. */
  readonly stage: Stage = async (request, call, next) => {
    const reply = await next(request, call);
    if (this.#drainer.mayHaveWaiting && isOk(reply) && !request.isFromOutbox) this.#nudgeSoon();
    return reply;
  };

  /** A page has signed someone in, or given new credentials. */
  credentialsChanged(): void {
    this.#drainer.urge('credentials');
    this.#channel.post({ ids: [], due: true });
  }

  async purge(owner: string): Promise<void> {
    this.#channel.post({ ids: await this.#store.discardAll(owner), due: false });
  }

  operations(): HandlersOf<'outbox'> {
    const store = this.#store;
    const owner = async (): Promise<string> => (await this.#setup.identities.current()).owner;
    return {
      'outbox.enqueue': (write, task) => this.#enqueue(write, task),
      'outbox.drain': (urgency, task) => this.#drain(urgency, task),
      'outbox.list': async () => (await store.list(await owner())).map((record) => this.#describe(record)),
      'outbox.results': async () =>
        (await store.results(await owner())).map(({ owner: _owner, ...result }) => result),
      'outbox.outcomes': async ({ ids }) => store.outcomes(await owner(), ids),
      'outbox.retry': async ({ id }) => {
        await store.update(await owner(), id, { state: 'queued', inLine: 1, nextAttemptAt: undefined });
        this.#becameDue([id]);
      },
      'outbox.discard': async ({ id }) => {
        if (!(await store.discard(await owner(), id))) return;
        this.#courier.stop(id);
        this.#becameDue([id]);
      },
    };
  }

  async #drain(urgency: Urgency, task: Task): Promise<number | undefined> {
    // The writes go on when the page closes. It cancels only to hand the drain to a newer worker.
    task.outlivesPage = true;
    this.#drainer.urge(urgency, task.startedAt);
    const wait = await this.#drainer.drain(task.controller.signal);
    if (urgency === 'credentials') {
      await this.#store.removeOldResults();
      if (wait < Infinity) requestSync(this.#setup.host.serviceWorker);
    }
    return wait < Infinity ? wait : undefined;
  }

  async #enqueue(write: NewWrite, task: Task): Promise<void> {
    const identity = this.#setup.identities.of(task, write.request);
    const prepared = Promise.all([identity, this.#lastPrepared]).then(([person]) => {
      if (person.isUnknown)
        throw new StorageError('The write was not queued, because IndexedDB cannot be opened');
      return this.#prepare(write, person.owner);
    });
    this.#lastPrepared = Promise.allSettled([this.#lastPrepared, prepared]).then(() => {});
    const refusal = await this.#add(await prepared);
    if (refusal) throw refusal;
  }

  /** A file is stored as its bytes, since it may change on disk and some browsers refuse to store a Blob. */
  async #prepare({ id, request, queue, holdsQueue }: NewWrite, owner: string): Promise<Addition> {
    const { method, url, headers, tags = [] } = request;
    const bytes = byteSize(request.body) + url.length + headers.flat().join('').length;
    if (bytes > this.#settings.maxBytes)
      throw outboxFull(`outbox.maxBytes (${this.#settings.maxBytes})`, request);
    const unreadable = (cause: unknown): never => {
      throw new StorageError('The write was not queued, because its file cannot be read', {
        method,
        url,
        cause,
      });
    };
    const body =
      request.body instanceof Blob ? await request.body.arrayBuffer().catch(unreadable) : request.body;
    const info = { id, queue, method, url: redactUrl(url), tags, createdAt: Date.now(), bytes, attempts: 0 };
    return {
      record: {
        ...info,
        owner,
        state: 'queued',
        inLine: 1,
        holdsQueue: holdsQueue ?? this.#settings.holdsQueue,
      },
      request: { ...request, body },
    };
  }

  async #addBatch(additions: Addition[]): Promise<(LimitError | undefined)[]> {
    const refusals = await this.#store.add(additions).catch(async (error: unknown) => {
      if (!isQuotaError(error)) throw error;
      // A write matters more than anything in the cache.
      await this.#setup.cache.makeRoom(additions.reduce((bytes, { record }) => bytes + record.bytes, 0));
      return this.#store.add(additions);
    });
    this.#becameDue(additions.map(({ record }) => record.id));
    requestSync(this.#setup.host.serviceWorker);
    return refusals;
  }

  /** The pages answer with a drain. They keep the timer, so that it outlives this worker. */
  #becameDue(ids: string[]): void {
    this.#drainer.mayHaveWaiting = true;
    this.#drainer.wake();
    this.#channel.post({ ids, due: true });
  }

  #nudgeSoon(): void {
    if (this.#nudge !== 'ready') return void (this.#nudge = 'wanted');
    this.#nudge = 'resting';
    this.#drainer.urge('hint');
    this.#becameDue([]);
    after(NUDGE_EVERY, () => {
      const isWanted = this.#nudge === 'wanted' && this.#drainer.mayHaveWaiting;
      this.#nudge = 'ready';
      if (isWanted) this.#nudgeSoon();
    });
  }

  #describe(record: WriteRecord): QueuedWrite {
    const { id, queue, method, url, tags, createdAt, bytes, attempts, nextAttemptAt, lastError } = record;
    const state = this.#courier.isSending(id) ? 'sending' : record.state;
    return { id, queue, method, url, tags, createdAt, state, bytes, attempts, nextAttemptAt, lastError };
  }
}
