import type { CacheStore } from '../cache-store/cache-store.js';
import { redactUrl } from '../http/redact.js';
import type { Identities } from '../identity/identity.js';
import { knownIdentity } from '../identity/known.js';
import type { Task } from '../link/task.js';
import { getHeader, withHeader } from '../primitives/header-list.js';
import { StorageError } from '../protocol/errors.js';
import { TEMP_ID, type Mend, type NewWrite } from '../protocol/outbox.js';
import { byteSize, type WireRequest } from '../protocol/request.js';
import type { Identity } from '../stage/stage.js';
import { batched } from '../storage/batched.js';
import { isQuotaError } from '../storage/database.js';
import type { OutboxSettings } from './options.js';
import type { OutboxStore } from './outbox-store.js';
import type { Results } from './results.js';
import { tempIdsIn } from './temp-ids.js';
import { notFound, outboxFull, type Addition } from './write-transaction.js';

export interface EnqueuerSetup {
  identities: Identities;
  cache: CacheStore;
  store: OutboxStore;
  settings: OutboxSettings;
  results: Results;
}

const KEY = 'idempotency-key';

interface Arrival extends Addition {
  identity: Identity;
}

/** Stores new writes, in the order of their arrival and many to a transaction. */
export class Enqueuer {
  readonly #setup: EnqueuerSetup;
  readonly #add = batched((arrivals: Arrival[]) => this.#addBatch(arrivals), 256);
  /** For each person who signed out and discarded their writes, when they did. */
  readonly #discardedAt = new Map<string, number>();
  #lastInLine: Promise<unknown> = Promise.resolve();

  constructor(setup: EnqueuerSetup) {
    this.#setup = setup;
  }

  async enqueue(write: NewWrite, task: Task, isMend = false): Promise<void> {
    const before = this.#lastInLine;
    const arriving = Promise.all([this.#setup.identities.of(task, write.request), before]).then(
      ([identity]) => this.#prepare(write, knownIdentity(identity), isMend),
    );
    const adding = arriving.then(this.#add);
    // A file is stored before the next is read, so that only one is in memory.
    const turn = write.request.body instanceof Blob ? adding : arriving;
    this.#lastInLine = Promise.allSettled([before, turn]).then(() => {});
    const refusal = await adding;
    if (refusal) throw refusal;
  }

  /** Puts another request in a write's place. What it does not say, such as its tags, stays as it was. */
  async replace({ id, key, request: given, ownHeaders, data }: Mend, task: Task): Promise<void> {
    const { store, identities } = this.#setup;
    const write = await store.get((await identities.of(task, given)).owner, id);
    if (!write) throw notFound();
    const old = await store.request(id);
    const oldValue = (name: string): string | undefined => getHeader(old?.headers ?? [], name);
    const isChanged = (name: string): boolean => getHeader(given.headers, name) !== oldValue(name);
    const oldKey = oldValue(KEY);
    // The page is asking again, after losing the worker that did it.
    if (oldKey === key) return;
    const newKey = (isChanged(KEY) && getHeader(given.headers, KEY)) || (oldKey && key);
    const { body, foreign, hasTempId } = given;
    const headers = withHeader(given.headers, KEY, newKey);
    const request = {
      ...old,
      ...given,
      init: { ...old?.init, ...given.init },
      headers,
      body,
      foreign,
      hasTempId,
    };
    // A header that was only copied from the stored request goes on giving way to the identity's.
    const own = ownHeaders.filter((name) => isChanged(name) || write.ownHeaders?.includes(name) !== false);
    return this.enqueue(
      { ...write, request, ownHeaders: own, data: data === undefined ? write.data : data },
      task,
      true,
    );
  }

  /** Refuses the writes that the person made before signing out, and that are still on their way here. */
  discardLate(owner: string): void {
    this.#discardedAt.set(owner, this.#setup.identities.latest.switchedAt);
  }

  async #prepare(write: NewWrite, identity: Identity, isMend: boolean): Promise<Arrival> {
    const { maxBytes } = this.#setup.settings;
    const { id, queue, holdsQueue, data, creates, replaces, ownHeaders } = write;
    const { method, url, headers, body, tags = [], affects } = write.request;
    const bytes = byteSize(body) + [url, ...headers.flat(), JSON.stringify(data)].join('').length;
    if (bytes > maxBytes) throw outboxFull(`outbox.maxBytes (${maxBytes})`, write.request);
    const info = {
      id,
      queue,
      method,
      url: redactUrl(url),
      tags,
      data,
      createdAt: Date.now(),
      bytes,
      affects,
    };
    const record = {
      ...info,
      owner: identity.owner,
      holdsQueue,
      creates,
      replaces,
      ownHeaders,
      staleTags: affects,
    };
    const request = { ...write.request, body: await bytesOf(write.request) };
    const tempIds = tempIdsIn(request);
    const named = JSON.stringify([tempIds, queue, replaces, data, creates, affects]).match(TEMP_ID) ?? [];
    return { identity, record, request, tempIds, named, isMend };
  }

  /** Gives, for each write, why it was not stored. */
  async #addBatch(arrivals: Arrival[]): Promise<unknown[]> {
    const { cache, store, results } = this.#setup;
    const bytes = arrivals.reduce((sum, { record }) => sum + record.bytes, 0);
    const add = async (): Promise<unknown[]> => {
      if (arrivals.some(({ identity }) => this.#isDiscarded(identity))) throw discarded();
      return store.add(arrivals);
    };
    try {
      return await results.withRoom(() => cache.quota.withRoom(add, bytes));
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
