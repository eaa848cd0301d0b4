import { sleep } from '../../sw/primitives/time.js';
import type { Edit, Edits } from '../../sw/protocol/edits.js';
import { TEMP_ID } from '../../sw/protocol/outbox.js';
import type { Runtime } from '../runtime/runtime.js';
import { isRefused, type LoggedEdit } from './visible-writes.js';
import type { LiveWrite } from './snapshot.js';

/** A shorter log is read whole as often as it changes. */
const SHORT = 50;

/** The page's copy of the signed-in person's edits. It follows the outbox while anyone listens. */
export class EditLog {
  /** In the order of applying: the delivered ones as they were delivered, and then the rest as they were made. */
  edits: LoggedEdit[] = [];
  droppedUpTo = 0;
  /** The ids whose creates were refused, or wait for one that was. */
  readonly refused = new Set<string>();
  readonly #runtime: Runtime;
  readonly #listeners = new Set<() => void>();
  readonly #realIds = new Map<string, string | number>();
  #stored = new Map<string, LoggedEdit>();
  /** The edits that this page is enqueueing. They show before their commit. */
  readonly #local = new Map<string, LoggedEdit>();
  /** Those of them that have been stored since. One that a whole read does not find has been replaced or discarded. */
  readonly #committed = new Set<string>();
  /** The edits to read next. No list means all of them. */
  #wanted: Set<string> | undefined;
  #nextRead: Promise<void> | undefined;
  #lastRead: Promise<unknown> = Promise.resolve();
  #pause: Promise<void> | undefined;
  #resets = 0;
  #stop = (): void => {};

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  subscribe(listener: () => void): () => void {
    if (this.#listeners.add(listener).size === 1) this.#follow();
    return () => {
      if (this.#listeners.delete(listener) && this.#listeners.size === 0) this.#stop();
    };
  }

  /** Resolves when these edits, or all of them, have been read anew. */
  sync(ids?: string[]): Promise<void> {
    this.#want(ids);
    this.#lastRead = this.#nextRead ??= this.#lastRead.then(() => this.#read());
    return this.#nextRead;
  }

  has(id: string): boolean {
    return this.#stored.has(id);
  }

  /** The text with real ids in place of the temporary ones that are known here. */
  readonly resolve = (text: string): string =>
    text.replace(TEMP_ID, (id) => String(this.#realIds.get(id) ?? id));

  #want(ids: string[] | undefined): void {
    if (!ids) this.#wanted = undefined;
    ids?.forEach((id) => this.#wanted?.add(id));
  }

  #follow(): void {
    const { link, outbox } = this.#runtime;
    this.reset();
    const hear = (ids: string[]): void => {
      this.#want(ids);
      void (this.#pause?.then(() => this.sync([])) ?? this.sync([]));
    };
    const channel = link.channel('outbox', ({ ids }) => ids.length > 0 && hear(ids));
    // A worker that is killed may not announce how an attempt ended. A drain ends in any case.
    const afterDrain = (isCertain: boolean): void => {
      const sending = isCertain ? [] : this.edits.filter(({ edit }) => edit.state === 'sending');
      if (sending.length > 0) hear(sending.map(({ edit }) => edit.id));
    };
    outbox.listeners.add(afterDrain);
    outbox.onEnqueue = (edit, storing) => this.#addLocal(edit, storing);
    this.#stop = () => {
      channel.close();
      outbox.listeners.delete(afterDrain);
      outbox.onEnqueue = undefined;
      this.reset();
    };
  }

  /** Forgets all edits, as when the identity changes. */
  reset(): void {
    this.#resets++;
    for (const known of [this.#stored, this.#local, this.#committed, this.#realIds]) known.clear();
    this.#wanted = undefined;
    this.edits = [];
  }

  #addLocal(edit: Edit, storing: Promise<unknown>): void {
    if (edit.affects.length === 0) return;
    this.#local.set(edit.id, this.#toLogged(edit));
    this.#publish();
    storing.then(
      () => {
        if (this.#local.has(edit.id)) this.#committed.add(edit.id);
        return this.sync([edit.id]);
      },
      // The caller of `enqueue` gets the failure. Here it only takes the edit back.
      () => this.#local.delete(edit.id) && this.#publish(),
    );
  }

  async #read(): Promise<void> {
    const ids = this.#wanted && [...this.#wanted];
    const resets = this.#resets;
    const read = (which: { ids?: string[] }): Promise<Edits> => this.#runtime.link.run('outbox.edits', which);
    this.#wanted = new Set();
    this.#nextRead = undefined;
    if (ids?.length === 0 || this.#listeners.size === 0) return;
    try {
      const some = ids && (await read({ ids }));
      const isEnough = some && this.#standAlone(ids, some.edits);
      const { edits, droppedUpTo } = isEnough ? some : await read({});
      if (resets !== this.#resets) return await this.#read();
      // A long log is read less often, so that following a drain does not make it quadratic.
      if (!isEnough && edits.length > SHORT)
        this.#pause ??= sleep(edits.length / 4).then(() => (this.#pause = undefined));
      this.droppedUpTo = droppedUpTo;
      this.#take(edits, !isEnough);
    } catch {
      // Without the outbox's storage the entries are shown as they are, and `enqueue` tells the app why.
      this.#wanted = undefined;
    }
  }

  /**
   * Whether these edits can be taken without the others: they are new, or have only gone on or off the wire.
   * Anything more may be half of a change whose other half has not been announced yet. If a create has been
   * delivered, say, the edits of its row now name the real id.
   */
  #standAlone(ids: string[], edits: Edit[]): boolean {
    const isSame = (edit: Edit): boolean => {
      const known = this.#known(edit.id);
      return known ? this.#toLogged(edit).write === known.write : edit.state !== 'delivered';
    };
    const found = new Set(edits.map(({ id }) => id));
    return edits.every(isSame) && ids.every((id) => found.has(id) || !this.#known(id));
  }

  #take(edits: Edit[], isWhole: boolean): void {
    const stored = isWhole ? new Map<string, LoggedEdit>() : this.#stored;
    for (const { creates } of edits)
      if (creates?.id !== undefined) this.#realIds.set(creates.tempId, creates.id);
    for (const edit of edits) {
      stored.set(edit.id, this.#toLogged(edit));
      this.#local.delete(edit.id);
    }
    this.#stored = stored;
    if (isWhole) {
      for (const id of this.#committed) this.#local.delete(id);
      this.#committed.clear();
    }
    for (const [id, { edit }] of this.#local) this.#local.set(id, this.#toLogged(edit));
    this.#publish();
  }

  #known(id: string): LoggedEdit | undefined {
    return this.#stored.get(id) ?? this.#local.get(id);
  }

  #toLogged(edit: Edit): LoggedEdit {
    const { id, method, url, creates, reply, lastError } = edit;
    const state = edit.state === 'delivered' || edit.state === 'failed' ? edit.state : 'pending';
    const data = edit.sequence === Infinity ? this.#withRealIds(edit.data) : edit.data;
    const error = state === 'failed' ? lastError : undefined;
    const write: LiveWrite = { id, method, url, state, data, creates, reply, error };
    const known = this.#known(id)?.write;
    // The page and the worker write the URL of one request differently.
    const isSame = known && JSON.stringify({ ...known, url }) === JSON.stringify(write);
    return { edit, write: isSame ? known : write };
  }

  /** Does for an edit that is not stored yet what the worker does for the others. */
  #withRealIds(data: unknown): unknown {
    // An id that is a whole value may become a number.
    const text = JSON.stringify(data, (_name, value) => this.#realIds.get(value) ?? value);
    return text && JSON.parse(this.resolve(text));
  }

  #publish(): void {
    const stored = [...this.#stored.values()].sort(
      ({ edit: a }, { edit: b }) =>
        (a.deliveredAt ?? Infinity) - (b.deliveredAt ?? Infinity) || a.sequence - b.sequence,
    );
    this.edits = [...stored, ...this.#local.values()];
    this.refused.clear();
    for (const { edit } of stored)
      if (edit.creates && isRefused(edit, this.refused)) this.refused.add(edit.creates.tempId);
    for (const listener of this.#listeners) listener();
  }
}
