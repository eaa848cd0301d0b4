import type { CacheStore } from '../cache-store/cache-store.js';
import type { Calls } from '../calls/calls.js';
import { ownerOf, type Identities } from '../identity/identity.js';
import { knownIdentity } from '../identity/known.js';
import type { Host } from '../link/host.js';
import type { HandlersOf, Task } from '../link/task.js';
import { follow } from '../primitives/abort.js';
import { stamp } from '../primitives/time.js';
import { openChannel, type Channel } from '../protocol/broadcast.js';
import type { OutboxNews, QueuedWrite, Urgency } from '../protocol/outbox.js';
import { isOk } from '../protocol/request.js';
import type { Stage } from '../stage/stage.js';
import { onSync, requestSync } from './background-sync.js';
import { Courier } from './courier.js';
import { asOnlyDrainer } from './drain-lock.js';
import { Drainer } from './drainer.js';
import { Intake } from './intake.js';
import { pacedNudge } from './nudge.js';
import { OUTBOX_DEFAULTS, type OutboxOptions } from './options.js';
import { OutboxStore } from './outbox-store.js';
import { Results } from './results.js';
import { outboxDatabase, type WriteRecord } from './schema.js';

export interface OutboxSetup {
  host: Host;
  calls: Calls;
  identities: Identities;
  cache: CacheStore;
  options: OutboxOptions | undefined;
}

/** Joins the outbox's parts to each other and to the pages. */
export class Outbox {
  readonly #setup: OutboxSetup;
  readonly #store: OutboxStore;
  readonly #results: Results;
  readonly #intake: Intake;
  readonly #courier: Courier;
  readonly #drainer: Drainer;
  readonly #channel: Channel<OutboxNews>;
  /** Aborts when a page has moved its drain to a newer worker. */
  readonly #handover = new AbortController();
  readonly #nudge = pacedNudge((at) => this.#urge('hint', at));

  constructor(setup: OutboxSetup) {
    const { host, calls, identities, cache } = (this.#setup = setup);
    const settings = { ...OUTBOX_DEFAULTS, ...setup.options };
    const database = outboxDatabase(host.scope);
    const store = (this.#store = new OutboxStore(database, settings));
    const results = (this.#results = new Results(database, settings.resultTime));
    const parts = { identities, cache, store, settings };
    this.#intake = new Intake({
      ...parts,
      onAdded: (ids) => {
        this.#spread({ ids, due: true });
        requestSync(host.serviceWorker);
      },
    });
    const courier = (this.#courier = new Courier({
      ...parts,
      calls,
      results,
      onChange: (id) => this.#spread({ ids: [id], due: false }),
      onDelivered: () => this.#drainer.hasResting && this.#nudge(),
    }));
    this.#drainer = new Drainer({
      store,
      courier,
      identities,
      asOnlyDrainer: (work) => asOnlyDrainer(host.scope, database, work),
    });
    this.#channel = openChannel(host.scope, 'outbox', (news) => this.#hear(news));
    identities.onChange((_identity, switched) => {
      // Cookies change with the person, so a write that is still waiting for a slot must not go now.
      if (switched) courier.stop();
      if (this.#drainer.hasResting) this.#spread({ ids: [], due: true });
    });
    onSync(host.serviceWorker, async (hasPages) => {
      // An open page keeps the backoff timer, so only without one does a sync cut a wait short.
      if (!hasPages) this.#urge('hint');
      // Syncs come to the old version until it falls idle, so they must not keep it busy.
      const { signal } = hasPages ? this.#handover : new AbortController();
      return signal.aborted || (await this.#drainer.drain(signal)) < Infinity;
    });
  }

  /** A request that succeeds shows that the network works. A write's own reply counts once it is accepted. */
  readonly stage: Stage = async (request, call, next) => {
    const reply = await next(request, call);
    if (this.#drainer.mayHaveWaiting && isOk(reply) && !request.isFromOutbox) this.#nudge();
    return reply;
  };

  /** A page has signed someone in, or given new credentials. */
  credentialsChanged(): void {
    this.#spread({ ids: [], due: true, urge: { urgency: 'credentials', at: stamp() } });
  }

  async purge(owner: string, discardedAt: number): Promise<void> {
    // A purge may be made again later, and a visitor who is not signed in may have queued more by then.
    const until = owner === ownerOf(undefined) ? discardedAt : Infinity;
    this.#intake.discardLate(owner);
    const [ids] = await Promise.all([
      this.#store.remove(owner, undefined, until),
      this.#results.remove(owner),
    ]);
    this.#spread({ ids, due: false });
  }

  operations(): HandlersOf<'outbox'> {
    const store = this.#store;
    const results = this.#results;
    const owner = async (): Promise<string> => knownIdentity(await this.#setup.identities.current()).owner;
    return {
      'outbox.enqueue': (write, task) => this.#intake.enqueue(write, task),
      'outbox.drain': (urgency, task) => this.#drain(urgency, task),
      'outbox.list': async () => (await store.list(await owner())).map((record) => this.#describe(record)),
      'outbox.results': async () =>
        (await results.list(await owner())).map(({ owner: _owner, ...result }) => result),
      'outbox.outcomes': async ({ ids }) => results.outcomes(await owner(), ids),
      'outbox.retry': async ({ id }) => {
        await store.update(await owner(), id, { state: 'queued', inLine: 1, nextAttemptAt: undefined });
        this.#spread({ ids: [id], due: true });
      },
      'outbox.discard': async ({ id }) => {
        const person = await owner();
        if ((await results.remove(person, id)) || (await store.remove(person, id)).length === 0) return;
        this.#spread({ ids: [id], due: true, isDiscarded: true });
      },
    };
  }

  async #drain(urgency: Urgency, task: Task): Promise<number | undefined> {
    // The writes go on when the page closes. It cancels only to hand the drain to a newer worker.
    task.outlivesPage = true;
    if (urgency !== 'timer') this.#urge(urgency, task.startedAt);
    const { signal } = task.controller;
    const wait = await this.#drainer.drain(signal).finally(follow(signal, this.#handover));
    if (wait < Infinity) requestSync(this.#setup.host.serviceWorker);
    if (urgency === 'credentials') await this.#results.removeOld();
    return wait < Infinity ? wait : undefined;
  }

  /** Another engine may be the drainer, so all hear of it. */
  #urge(urgency: Exclude<Urgency, 'timer'>, at = stamp()): void {
    const news = { ids: [], due: true, urge: { urgency, at } };
    this.#hear(news);
    // Needless news would push pages out of the back/forward cache. If storage fails, the drains report it.
    this.#drainer.findsWaiting().then(
      (isWaiting) => isWaiting && this.#channel.post(news),
      () => {},
    );
  }

  /** The pages answer `due` with a drain. Each keeps the timer, so that it outlives this worker and any one tab. */
  #spread(news: OutboxNews): void {
    this.#hear(news);
    this.#channel.post(news);
  }

  #hear({ ids, due, urge, isDiscarded }: OutboxNews): void {
    if (isDiscarded) for (const id of ids) this.#courier.stop(id);
    if (urge) this.#drainer.urge(urge.urgency, urge.at);
    if (due) this.#drainer.wake();
  }

  #describe(record: WriteRecord): QueuedWrite {
    const { id, queue, method, url, tags, data, createdAt, bytes, attempts, lastError } = record;
    const state = this.#courier.isSending(id) ? 'sending' : record.state;
    const nextAttemptAt = state === 'queued' ? record.nextAttemptAt : undefined;
    return {
      id,
      queue,
      method,
      url,
      tags,
      data,
      createdAt,
      state,
      bytes,
      attempts,
      nextAttemptAt,
      lastError,
    };
  }
}
