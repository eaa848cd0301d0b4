import type { Lifetime } from '../link/lifetime.js';
import { after } from '../primitives/time.js';
import { isQuotaError } from '../storage/database.js';
import type { MainDatabase, Usage } from '../storage/main-database.js';
import { transact, type Change, type Changed } from './disk-writer.js';
import { Notes } from './notes.js';

/** How long what hits have noted may wait for a transaction to go along with. */
const NOTES_DELAY = 500;
/** A draft that has not grown for this long, when an engine starts, is taken for one that a kill left behind. */
const DRAFT_LIFE = 60_000;

/** Runs the cache's changes in IndexedDB, each with the notes that have gathered. */
export class DiskTier {
  readonly #database: MainDatabase;
  readonly #lifetime: Lifetime;
  readonly #report: (error: unknown) => void;
  /** The removals that storage failed to make, by what they remove. Each transaction begins with them. */
  readonly owed = new Map<unknown, Change<void>>();
  #notes = new Notes();
  #hasSwept = false;
  #cancelTimer: (() => void) | undefined;

  constructor(database: MainDatabase, lifetime: Lifetime, report: (error: unknown) => void) {
    this.#database = database;
    this.#lifetime = lifetime;
    this.#report = report;
  }

  /** The notes, to add to. They are written soon. */
  notes(): Notes {
    if (!this.#cancelTimer) {
      const release = this.#lifetime.hold();
      const cancel = after(NOTES_DELAY, () => void this.flush());
      this.#cancelTimer = () => {
        cancel();
        release();
      };
    }
    return this.#notes;
  }

  async flush(): Promise<void> {
    if (this.#cancelTimer || this.owed.size > 0) await this.change(async () => {}).catch(this.#report);
  }

  /** The totals, with the counts that could not be written yet. */
  async usage(): Promise<Usage> {
    const { usage, isStored } = await this.shrink(async () => {});
    return isStored ? usage : { ...usage, ...this.#notes.counts };
  }

  async change<T>(change: Change<T>): Promise<Changed<T>> {
    const notes = this.#notes;
    const changing = this.#transact(notes, change);
    this.#notes = new Notes();
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    return changing.catch((error: unknown) => {
      if (isQuotaError(error)) this.#notes.restore(notes);
      throw error;
    });
  }

  /** For a change that adds nothing, which has to work when the quota is full too. */
  shrink<T>(change: Change<T>): Promise<Changed<T>> {
    return this.change(change).catch(async (error: unknown) => {
      if (!isQuotaError(error)) throw error;
      const changed = await this.#transact(undefined, change);
      this.#notes.restore({ counts: changed.usage });
      return changed;
    });
  }

  async #transact<T>(notes: Notes | undefined, change: Change<T>): Promise<Changed<T>> {
    const owed = [...this.owed];
    const changed = await this.#lifetime.during(
      transact(this.#database, notes, async (...given) => {
        for (const [, removal] of owed) await removal(...given);
        if (!this.#hasSwept)
          await given[0].dropDrafts(({ writtenAt }) => !(Math.abs(Date.now() - writtenAt) < DRAFT_LIFE));
        return change(...given);
      }),
    );
    this.#hasSwept = true;
    for (const [name, removal] of owed) if (this.owed.get(name) === removal) this.owed.delete(name);
    return changed;
  }
}
