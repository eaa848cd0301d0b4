import type { CacheStore } from '../cache-store/cache-store.js';
import type { Calls } from '../calls/calls.js';
import { ownerOf, type Identities } from '../identity/identity.js';
import { knownIdentity } from '../identity/known.js';
import type { Host } from '../link/host.js';
import type { HandlersOf, Task } from '../link/task.js';
import { follow } from '../primitives/abort.js';
import { stamp } from '../primitives/time.js';
import { openChannel, type Channel } from '../protocol/broadcast.js';
import type { OutboxNews, WakeReason } from '../protocol/outbox.js';
import { isOk } from '../protocol/request.js';
import type { Stage } from '../stage/stage.js';
import { WRITE_PATIENCE } from '../storage/database.js';
import { onSync, requestSync } from './background-sync.js';
import { asOnlyDrainer } from './drain-lock.js';
import { Drainer } from './drainer.js';
import { describeWrite, MIN_EDIT_TIME, pruneEdits, readEdits } from './edits.js';
import { Enqueuer } from './enqueuer.js';
import { OUTBOX_DEFAULTS, type OutboxOptions, type OutboxSettings } from './options.js';
import { OutboxStore } from './outbox-store.js';
import { removeOldIds, withRealIds } from './real-ids.js';
import { Results } from './results.js';
import { Schedule } from './schedule.js';
import { isMigrated, outboxDatabase, under, type OutboxDatabase } from './schema.js';
import { Sender, type SenderSetup } from './sender.js';
import { throttle } from './throttle.js';
import { notFound } from './write-transaction.js';

/** Successes cut a backoff short at most this often, so that a busy app does not hammer a sick server. */
const SUCCESS_INTERVAL = 2000;

export interface OutboxSetup {
  host: Host;
  calls: Calls;
  identities: Identities;
  cache: CacheStore;
  options: SenderSetup['options'] & { outbox?: OutboxOptions };
}

/** Joins the outbox's parts to each other and to the pages. */
export class Outbox {
  readonly #setup: OutboxSetup;
  readonly #settings: OutboxSettings;
  readonly #database: OutboxDatabase;
  readonly #store: OutboxStore;
  readonly #results: Results;
  readonly #enqueuer: Enqueuer;
  readonly #sender: Sender;
  readonly #schedule: Schedule;
  readonly #drainer: Drainer;
  readonly #channel: Channel<OutboxNews>;
  /** Aborts when a page has moved its drain to a newer worker. */
  readonly #handover = new AbortController();
  readonly #onSuccess = throttle(SUCCESS_INTERVAL, (at) => this.#wake('hint', at));
  #prunedAt = 0;

  constructor(setup: OutboxSetup) {
    const { host, identities, options } = (this.#setup = setup);
    const { scope } = host;
    const settings = (this.#settings = { ...OUTBOX_DEFAULTS, ...options.outbox });
    const database = (this.#database = outboxDatabase(scope));
    const store = (this.#store = new OutboxStore(database, settings, (news) => this.#announce(news)));
    const results = (this.#results = new Results(database, settings.resultTime));
    const schedule = (this.#schedule = new Schedule(store, identities, Math.min(settings.delay, 1000) / 10));
    const parts = { ...setup, database, store, results, settings, schedule };
    this.#enqueuer = new Enqueuer(parts);
    const sender = (this.#sender = new Sender({
      ...parts,
      onDelivered: () => schedule.waiting.size > 0 && this.#onSuccess(),
    }));
    this.#drainer = new Drainer({
      ...parts,
      sender,
      asOnlyDrainer: (work) => asOnlyDrainer(scope, database, work),
    });
    this.#channel = openChannel(scope, 'outbox', (news) => this.#onNews(news));
    identities.onChange(() => schedule.waiting.size > 0 && this.#announce({ ids: [], due: true }));
    onSync(host.serviceWorker, async (hasPages) => {
      // An open page keeps the backoff timer, so only without one does a sync cut a wait short.
      if (!hasPages) this.#wake('hint');
      // Syncs come to the old version until it falls idle, so they must not keep it busy.
      const { signal } = hasPages ? this.#handover : new AbortController();
      return signal.aborted || (await this.#drainer.drain(signal)) < Infinity;
    });
  }

  /** Gives a direct request the real ids in place of temporary ones. The sender has done so for a write. */
  readonly idStage: Stage = async (request, call, next) =>
    next(
      request.isFromOutbox ? request : await withRealIds(this.#database, call.identity.owner, request),
      call,
    );

  /** A request that succeeds shows that the network works. A write's own reply counts once it is accepted. */
  readonly stage: Stage = async (request, call, next) => {
    const reply = await next(request, call);
    const { isLoaded, due, waiting } = this.#schedule;
    const mayWait = !isLoaded || due.size + waiting.size > 0 || this.#drainer.isDraining;
    if (mayWait && isOk(reply) && !request.isFromOutbox) this.#onSuccess();
    return reply;
  };

  /** A page has signed someone in, or given new credentials. */
  credentialsChanged(): void {
    this.#announce({ ids: [], due: true, urge: { urgency: 'credentials', at: stamp() } });
  }

  /** Removes the records of a person's delivered edits, which go along with their cache entries. */
  purge(owner: string): Promise<unknown> {
    return this.#database.run(
      async (db) => isMigrated(db) && db.delete('edits', under(owner)),
      WRITE_PATIENCE,
    );
  }

  /** Removes a person's writes and results. */
  discardAll(owner: string, discardedAt: number): Promise<unknown> {
    this.#enqueuer.discardLate(owner);
    // This may be done again later, and a visitor who is not signed in may have queued more by then.
    const until = owner === ownerOf(undefined) ? discardedAt : Infinity;
    return Promise.all([this.#store.remove(owner, until), this.#results.remove(owner)]);
  }

  operations(): HandlersOf<'outbox'> {
    const store = this.#store;
    const results = this.#results;
    const owner = (): Promise<string> => this.#owner();
    return {
      'outbox.enqueue': (write, task) => this.#enqueuer.enqueue(write, task),
      'outbox.create': (write, task) => this.#enqueuer.enqueue(write, task),
      'outbox.replace': (mend, task) => this.#enqueuer.replace(mend, task),
      'outbox.drain': (reason, task) => this.#drain(reason, task),
      'outbox.list': async () =>
        (await store.list(await owner())).map((write) =>
          describeWrite(write, this.#sender.isSending(write.id)),
        ),
      'outbox.edits': async ({ ids }) => readEdits(this.#database, await owner(), ids),
      'outbox.request': async ({ id }) => {
        const write = await store.get(await owner(), id);
        const request = write && (await store.request(id));
        if (!request) throw notFound();
        return withRealIds(this.#database, write.owner, request, false);
      },
      'outbox.results': async () =>
        (await results.list(await owner())).map(({ owner: _owner, ...result }) => result),
      'outbox.outcomes': async ({ ids }) => results.outcomes(await owner(), ids),
      'outbox.retry': async ({ id }) => store.retry(await owner(), id),
      'outbox.discard': async ({ id, withDependents }) => {
        const person = await owner();
        if (!(await results.remove(person, id))) await store.discard(person, id, withDependents);
      },
    };
  }

  async #owner(): Promise<string> {
    return knownIdentity(await this.#setup.identities.current()).owner;
  }

  async #drain(reason: WakeReason, task: Task): Promise<number | undefined> {
    // The writes go on when the page closes. It cancels only to hand the drain to a newer worker.
    task.outlivesPage = true;
    if (reason !== 'timer') this.#wake(reason, task.startedAt);
    const { signal } = task.controller;
    const wait = await this.#drainer.drain(signal).finally(follow(signal, this.#handover));
    if (wait < Infinity) requestSync(this.#setup.host.serviceWorker);
    if (reason === 'credentials')
      await Promise.all([this.#results.removeOld(), removeOldIds(this.#database)]);
    if (Math.abs(Date.now() - this.#prunedAt) >= MIN_EDIT_TIME) {
      this.#prunedAt = Date.now();
      // The records stay until a later drain succeeds in this.
      await pruneEdits(this.#database, this.#setup.cache, this.#settings, await this.#owner()).catch(
        () => {},
      );
    }
    return wait < Infinity ? wait : undefined;
  }

  /** Another engine may be the drainer, so all hear of it. */
  #wake(reason: Exclude<WakeReason, 'timer'>, at = stamp()): void {
    const news = { ids: [], due: true, urge: { urgency: reason, at } };
    // Another tab's own worker may have been closed between a change and the news of it.
    if (!this.#setup.host.serviceWorker && reason !== 'hint') this.#schedule.reload();
    this.#onNews(news);
    // Needless news would push pages out of the back/forward cache. If storage fails, the drains report it.
    this.#owner()
      .then((owner) => this.#store.heads(owner, undefined, 1))
      .then(
        (heads) => heads.length > 0 && this.#channel.post(news),
        () => {},
      );
  }

  /** The pages answer `due` with a drain. Each keeps the timer, so that it outlives this worker and any one tab. */
  #announce(news: OutboxNews): void {
    this.#onNews(news);
    this.#channel.post(news);
    if (news.due && news.queues) requestSync(this.#setup.host.serviceWorker);
  }

  #onNews({ ids, queues, due, urge, isDiscarded }: OutboxNews): void {
    // An engine of an older build does not name the queues.
    if (!queues && ids.length > 0) this.#schedule.reload();
    if (isDiscarded) for (const id of ids) this.#sender.stop(id);
    for (const queue of queues ?? []) this.#schedule.due.add(queue);
    if (urge) this.#schedule.wake(urge.urgency, urge.at);
    if (due) this.#drainer.wake();
  }
}
