// The one rule between the tiers: **what an engine does holds in that engine at once, and storage catches up.**
// The backlog is all that storage still lacks. A new entry is awaited by whoever reads its key. Changes, uses and counts
// go along with the next transaction, whatever it is for, so a hit waits for no write and a failure loses no change.
import type { Lifetime } from '../link/lifetime.js';
import { timeSince } from '../primitives/clock.js';
import { after, stamp } from '../primitives/time.js';
import { commit, isQuotaError, WRITE_PATIENCE } from '../storage/database.js';
import type { MainDatabase, Usage } from '../storage/main-database.js';
import { CacheTransaction, STORES, type Work } from './cache-transaction.js';
import type { ChangeLog } from './change-log.js';
import { mergeTags } from './entry.js';

/** Past this many bytes of unwritten replies, calls wait for their own writes. */
const MAX_BYTES = 16 * 2 ** 20;
/** While calls keep coming, their writes gather for this many ticks and share one transaction. */
const GATHER_TICKS = 5;
const TICK = 5;
/** How long uses and counts may wait for a transaction to go along with. */
const USES_DELAY = 500;
/** A partial body that has not grown for this long, when an engine starts, is one that a kill left behind. */
const PARTIAL_BODY_LIFE = 60_000;

const COUNTERS = ['requests', 'hits', 'network', 'writes'] as const;

export type Counter = (typeof COUNTERS)[number];

export interface BacklogOptions {
  database: MainDatabase;
  lifetime: Lifetime;
  /** Whether any call is in flight. */
  isBusy(): boolean;
  report: (error: unknown) => void;
}

export class Backlog {
  readonly #options: BacklogOptions;
  readonly #changes: ChangeLog;
  readonly #onCommit: (outdatedKeys: string[]) => void;
  readonly #writes = new Map<string, Promise<unknown>>();
  readonly #gathered: (() => void)[] = [];
  #isGathering = false;
  #bytes = 0;
  #uses = new Map<string, { lastUsedAt: number; tags: string[] }>();
  #counts: Partial<Record<Counter, number>> = {};
  #cancelTimer: (() => void) | undefined;
  #hasCommitted = false;

  constructor(options: BacklogOptions, changes: ChangeLog, onCommit: (outdatedKeys: string[]) => void) {
    this.#options = options;
    this.#changes = changes;
    this.#onCommit = onCommit;
  }

  get isFull(): boolean {
    return this.#bytes > MAX_BYTES;
  }

  /** `write` must end in good time, and not reject. */
  addWrite(key: string, bytes: number, write: () => Promise<void>): void {
    const written = new Promise<void>((resolve) => this.#gathered.push(() => resolve(write())));
    const forKey = Promise.all([this.#writes.get(key), written]).then(() => {
      this.#bytes -= bytes;
      if (this.#writes.get(key) === forKey) this.#writes.delete(key);
    });
    this.#bytes += bytes;
    this.#writes.set(key, forKey);
    if (!this.#isGathering) this.#gather();
  }

  /** Hurries the writes for this key or for all, if there are any, and resolves when they have ended. */
  written(key?: string): Promise<unknown> | undefined {
    const writes = key === undefined ? Promise.all(this.#writes.values()) : this.#writes.get(key);
    if (writes) this.#startWrites();
    return writes;
  }

  addUse(id: string, tags: string[]): void {
    this.#uses.set(id, { lastUsedAt: stamp(), tags: mergeTags(this.#uses.get(id)?.tags, tags) });
    this.#flushSoon();
  }

  count(name: Counter): void {
    this.#counts[name] = (this.#counts[name] ?? 0) + 1;
    this.#flushSoon();
  }

  async flush(): Promise<void> {
    if (this.#cancelTimer || this.#changes.unsaved.length > 0)
      await this.run(async () => {}).catch(this.#options.report);
  }

  /** The totals, with the counts that could not be written yet. */
  async usage(): Promise<Usage> {
    const { usage, canWrite } = await this.shrink(async (transaction) => transaction);
    return canWrite ? usage : { ...usage, ...this.#counts };
  }

  /** Does the work in one transaction with the changes, the uses and the counts. */
  async run<T>(work: Work<T>): Promise<T> {
    const [uses, counts] = [this.#uses, this.#counts];
    this.#uses = new Map();
    this.#counts = {};
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    try {
      return await this.#transact(true, async (transaction) => {
        for (const name of COUNTERS) transaction.usage[name] += counts[name] ?? 0;
        await Promise.all(Array.from(uses, ([id, use]) => transaction.noteUse(id, use)));
        return work(transaction);
      });
    } catch (error) {
      if (!isQuotaError(error)) throw error;
      for (const [id, use] of uses)
        this.#uses.set(id, { ...use, tags: mergeTags(use.tags, this.#uses.get(id)?.tags) });
      this.#takeBack(counts);
      throw error;
    }
  }

  /** For work that adds nothing. A full quota refuses any transaction that writes at all, so then it only deletes. */
  shrink<T>(work: Work<T>): Promise<T> {
    return this.run(work).catch(async (error: unknown) => {
      if (!isQuotaError(error)) throw error;
      const [result, usage] = await this.#transact(
        false,
        async (transaction) => [await work(transaction), transaction.usage] as const,
      );
      this.#takeBack(usage);
      return result;
    });
  }

  async #transact<T>(canWrite: boolean, work: Work<T>): Promise<T> {
    const { database, lifetime } = this.#options;
    const running = database.run((db) => {
      const raw = db.transaction(STORES, 'readwrite', { durability: 'relaxed' });
      return commit(raw, async () => {
        const transaction = await CacheTransaction.open(raw, this.#changes, canWrite);
        if (!this.#hasCommitted)
          await transaction.dropPartialBodies(
            ({ writtenAt }) => !(timeSince(writtenAt, Date.now()) < PARTIAL_BODY_LIFE),
          );
        return [await work(transaction), transaction.outdatedKeys, transaction.close()] as const;
      });
    }, WRITE_PATIENCE);
    const [result, outdatedKeys, updateLog] = await lifetime.during(running);
    this.#hasCommitted = true;
    updateLog();
    this.#onCommit([...outdatedKeys]);
    return result;
  }

  #takeBack(counts: Partial<Usage>): void {
    for (const name of COUNTERS) this.#counts[name] = (this.#counts[name] ?? 0) + (counts[name] ?? 0);
  }

  #flushSoon(): void {
    if (this.#cancelTimer) return;
    const release = this.#options.lifetime.hold();
    const cancel = after(USES_DELAY, () => void this.flush());
    this.#cancelTimer = () => {
      cancel();
      release();
    };
  }

  #gather(ticksLeft = 0): void {
    const waits = ticksLeft > 0 && this.#options.isBusy();
    this.#isGathering = waits || this.#gathered.length > 0;
    if (this.#isGathering) after(TICK, () => this.#gather((waits ? ticksLeft : GATHER_TICKS) - 1));
    if (!waits) this.#startWrites();
  }

  #startWrites(): void {
    for (const start of this.#gathered.splice(0)) start();
  }
}
