import { after } from '../primitives/time.js';
import type { CacheChange } from '../protocol/selector.js';
import type { EntryRecord } from '../storage/main-database.js';
import type { Backlog } from './backlog.js';
import { covers, type ChangeLog } from './change-log.js';
import { PAGE_SIZE, readPage } from './disk-reader.js';

/** How long a call waits for a write or a removal when storage is slow. */
export const PATIENCE = 3000;

/** Deletes what removals cover, one short transaction at a time, so that other work gets in between. */
export class Sweeper {
  readonly #backlog: Backlog;
  readonly #changes: ChangeLog;
  readonly #onProgress: (change: CacheChange) => void;
  /** The last record that each removal has looked at. After a restart it begins again with what is left. */
  readonly #positions = new WeakMap<CacheChange, EntryRecord | undefined>();
  #turn: Promise<unknown> = Promise.resolve();
  #sweeping: Promise<void> | undefined;
  /** Resolves if the transaction under way outlasts our patience. */
  #stall: Promise<undefined> | undefined;

  /** `onProgress` hears of each step that `finish` takes. */
  constructor(backlog: Backlog, changes: ChangeLog, onProgress: (change: CacheChange) => void) {
    this.#backlog = backlog;
    this.#changes = changes;
    this.#onProgress = onProgress;
  }

  /** Deletes one page. Gives the change as it then stands, with the keys that a tag has cost their entries. */
  step(change: CacheChange): Promise<CacheChange> {
    const stepping = this.#turn.then(() => this.#deletePage(change));
    // The caller gets the failure; the next in turn only waits.
    this.#turn = stepping.catch(() => {});
    return stepping;
  }

  /** Resolves when storage has caught up with every removal, whichever engine made it. */
  finish(): Promise<void> {
    const sweep = async (): Promise<void> => {
      try {
        for (await this.#turn; this.#changes.unfinished; await this.#turn)
          this.#onProgress(await this.step(this.#changes.unfinished));
      } finally {
        this.#sweeping = undefined;
      }
    };
    return (this.#sweeping ??= sweep());
  }

  /** A read queues behind the transaction under way. Once that is stuck, this gives `undefined` in its place. */
  unlessStuck<T>(reading: Promise<T>): Promise<T | undefined> {
    return this.#stall ? Promise.race([reading, this.#stall]) : reading;
  }

  async #deletePage(change: CacheChange): Promise<CacheChange> {
    const { selector, keyPrefix = '' } = change;
    const deleting = this.#backlog.shrink(async (transaction) => {
      const page = await readPage(transaction.store('entries'), change, this.#positions.get(change));
      const covered = page.filter((record) => covers(change, { ...record, key: record.id }));
      for (const record of covered) transaction.remove(record);
      const keys = selector && 'tag' in selector ? covered.map(({ key }) => key) : [];
      // The next transaction may be a write for one of these keys.
      this.#changes.noteKeys(keys, change.at);
      const progress = { ...change, keys, isFinished: page.length < PAGE_SIZE };
      if (progress.isFinished) transaction.finished.push(progress);
      if (progress.isFinished && !selector) await transaction.removeRemains(keyPrefix);
      return [progress, page.at(-1)] as const;
    });
    this.#stall = new Promise((resolve) => {
      const cancel = after(PATIENCE, () => resolve(undefined));
      void deleting.then(cancel, cancel);
    });
    const [progress, position] = await deleting.finally(() => (this.#stall = undefined));
    this.#positions.set(change, position);
    return progress;
  }
}
