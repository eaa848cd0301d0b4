import { after } from '../primitives/time.js';

/** Past this many bytes of unwritten replies, calls wait for their own writes. */
const MAX_BACKLOG = 16 * 2 ** 20;
/** While calls keep coming, their writes gather for this many ticks and share one transaction. */
const GATHER_TICKS = 5;
const TICK = 5;

/** The writes that are on their way to storage. A call need not wait for its own, because every reader does. */
export class PendingWrites {
  readonly #isBusy: () => boolean;
  readonly #byKey = new Map<string, Promise<unknown>>();
  readonly #gathered: (() => void)[] = [];
  #isGathering = false;
  #all: Promise<unknown> | undefined;
  #bytes = 0;

  constructor(isBusy: () => boolean) {
    this.#isBusy = isBusy;
  }

  get isBacklogged(): boolean {
    return this.#bytes > MAX_BACKLOG;
  }

  /** `write` must end in good time, and not reject. */
  add(key: string, bytes: number, write: () => Promise<void>): void {
    const written = new Promise<void>((resolve) => this.#gathered.push(() => resolve(write())));
    const forKey = Promise.all([this.#byKey.get(key), written]).then(() => {
      this.#bytes -= bytes;
      if (this.#byKey.get(key) === forKey) this.#byKey.delete(key);
    });
    this.#bytes += bytes;
    this.#byKey.set(key, forKey);
    this.#all = Promise.all([this.#all, written]).then(() => {});
    if (!this.#isGathering) this.#tick();
  }

  /** Hurries the writes for this key, if there are any. */
  of(key: string): Promise<unknown> | undefined {
    const writes = this.#byKey.get(key);
    if (writes) this.#start();
    return writes;
  }

  /** Hurries all the writes so far, and resolves when they have ended. */
  async settled(): Promise<void> {
    this.#start();
    await this.#all;
  }

  #tick(ticksLeft = 0): void {
    const waits = ticksLeft > 0 && this.#isBusy();
    this.#isGathering = waits || this.#gathered.length > 0;
    if (this.#isGathering) after(TICK, () => this.#tick((waits ? ticksLeft : GATHER_TICKS) - 1));
    if (!waits) this.#start();
  }

  #start(): void {
    for (const start of this.#gathered.splice(0)) start();
  }
}
