import type { CacheStore } from '../cache-store/cache-store.js';
import { redactUrl } from '../http/redact.js';
import type { Identities } from '../identity/identity.js';
import { knownIdentity } from '../identity/known.js';
import type { Task } from '../link/task.js';
import { StorageError } from '../protocol/errors.js';
import type { NewWrite } from '../protocol/outbox.js';
import { byteSize, type WireRequest } from '../protocol/request.js';
import type { Identity } from '../stage/stage.js';
import { batched } from '../storage/batched.js';
import { isQuotaError } from '../storage/database.js';
import type { OutboxSettings } from './options.js';
import { outboxFull, type Addition, type OutboxStore } from './outbox-store.js';

export interface IntakeSetup {
  identities: Identities;
  cache: CacheStore;
  store: OutboxStore;
  settings: OutboxSettings;
  onAdded(ids: string[]): void;
}

interface Arrival extends Addition {
  identity: Identity;
}

/** Stores new writes, in the order of their arrival and many to a transaction. */
export class Intake {
  readonly #setup: IntakeSetup;
  readonly #add = batched((arrivals: Arrival[]) => this.#addBatch(arrivals), 256);
  /** For each person who signed out and discarded their writes, when they did. */
  readonly #discardedAt = new Map<string, number>();
  #lastInLine: Promise<unknown> = Promise.resolve();

  constructor(setup: IntakeSetup) {
    this.#setup = setup;
  }

  async enqueue(write: NewWrite, task: Task): Promise<void> {
    const before = this.#lastInLine;
    const arriving = Promise.all([this.#setup.identities.of(task, write.request), before]).then(
      ([identity]) => this.#prepare(write, knownIdentity(identity)),
    );
    const adding = arriving.then(this.#add);
    // A file is stored before the next is read, so that only one is in memory.
    const turn = write.request.body instanceof Blob ? adding : arriving;
    this.#lastInLine = Promise.allSettled([before, turn]).then(() => {});
    const refusal = await adding;
    if (refusal) throw refusal;
  }

  /** Refuses the writes that the person made before signing out, and that are still on their way here. */
  discardLate(owner: string): void {
    this.#discardedAt.set(owner, this.#setup.identities.latest.switchedAt);
  }

  async #prepare({ id, request, queue, holdsQueue, data }: NewWrite, identity: Identity): Promise<Arrival> {
    const { settings } = this.#setup;
    const { method, url, headers, tags = [] } = request;
    const bytes = byteSize(request.body) + [url, ...headers.flat(), JSON.stringify(data)].join('').length;
    if (bytes > settings.maxBytes) throw outboxFull(`outbox.maxBytes (${settings.maxBytes})`, request);
    const info = { id, queue, method, url: redactUrl(url), tags, createdAt: Date.now(), bytes, attempts: 0 };
    const record: Addition['record'] = {
      ...info,
      data,
      owner: identity.owner,
      state: 'queued',
      inLine: 1,
      holdsQueue: holdsQueue ?? settings.holdsQueue,
    };
    return { identity, record, request: { ...request, body: await bytesOf(request) } };
  }

  /** Gives, for each write, why it was not stored. */
  async #addBatch(arrivals: Arrival[]): Promise<unknown[]> {
    const { cache, store } = this.#setup;
    const bytes = arrivals.reduce((sum, { record }) => sum + record.bytes, 0);
    try {
      const refusals = await cache.quota.withRoom(async () => {
        if (arrivals.some(({ identity }) => this.#isDiscarded(identity))) throw discarded();
        return store.add(arrivals);
      }, bytes);
      this.#setup.onAdded(arrivals.map(({ record }) => record.id));
      return refusals;
    } catch (error) {
      const isOneAtFault = isQuotaError(error) || error instanceof DOMException;
      if (arrivals.length === 1 || !isOneAtFault) return arrivals.map(() => error);
      // One write that cannot be taken must not fail those that came with it.
      const refusals: unknown[] = [];
      for (const arrival of arrivals) refusals.push(...(await this.#addBatch([arrival])));
      return refusals;
    }
  }

  #isDiscarded({ owner, switchedAt }: Identity): boolean {
    return switchedAt < (this.#discardedAt.get(owner) ?? 0);
  }
}

function discarded(): DOMException {
  return new DOMException('The write was not queued, because signing out discarded it', 'AbortError');
}

/** A file is stored as its bytes, since it may change on disk and some browsers refuse to store a Blob. */
async function bytesOf({ method, url, body }: WireRequest): Promise<ArrayBuffer | undefined> {
  try {
    return body instanceof Blob ? await body.arrayBuffer() : body;
  } catch (cause) {
    throw new StorageError('The write was not queued, because its file cannot be read', {
      method,
      url,
      cause,
    });
  }
}
