import { isNewerReply } from '../../sw/primitives/clock.js';
import { after } from '../../sw/primitives/time.js';
import type { Topics } from '../../sw/protocol/broadcast.js';
import type { ReplyHead } from '../../sw/protocol/request.js';
import { selects, type Selectable } from '../../sw/protocol/selector.js';
import { abortable } from '../call/operators.js';
import type { Producer, Run } from '../call/producer.js';
import { HttpStatusError, isPassing } from '../reply/errors.js';
import type { SignIn } from '../runtime/sign-in.js';
import type { EditLog } from './edit-log.js';

const MAX_BACKOFF = 60_000;

/** A parsed reply. */
export interface Entry<T> {
  value: T;
  /** When its request began and when it came, as stamps of the worker's clock. */
  requestedAt: number;
  receivedAt: number;
}

/** Keeps the newest parsed reply to one request, for one person: from the cache, other tabs and the network. */
export class EntryFollower<T> {
  entry: Entry<T> | undefined;
  /** Why the last fetch failed. */
  error: unknown;
  readonly #producer: Producer<T>;
  readonly #signIn: SignIn;
  /** A new entry waits for this to be read anew, so that it is never shown with what was known before it. */
  readonly #log: EditLog;
  readonly #onChange: () => void;
  readonly #stopped = new AbortController();
  #fetching: { controller: AbortController; ended: Promise<void> } | undefined;
  #nextLoad: Promise<void> | undefined;
  #lastLoad: Promise<void> = Promise.resolve();
  /** Which cache entry is ours, once the worker has said, and whether any was changed before that. */
  #name: Selectable | undefined;
  #hasMissedChange = false;
  /** How often the entry has been called out of date, and how many of those times a reply has answered. */
  marks = 0;
  #answeredMarks = 0;
  /** The `requestedAt` of a reply that waits to become the entry. */
  #arriving = NaN;
  #failures = 0;
  #cancelRetry = (): void => {};

  constructor(producer: Producer<T>, signIn: SignIn, log: EditLog, onChange: () => void) {
    this.#signIn = signIn;
    this.#producer = producer;
    this.#log = log;
    this.#onChange = onChange;
  }

  get isFetching(): boolean {
    return this.#fetching !== undefined;
  }

  get isStale(): boolean {
    return this.#answeredMarks < this.marks;
  }

  get isStopped(): boolean {
    return this.#stopped.signal.aborted;
  }

  stop(): void {
    this.#stopped.abort();
    this.#fetching?.controller.abort();
    this.#cancelRetry();
  }

  /** Reads the stored entry. Calls that come while one is under way share the next. */
  load(): Promise<void> {
    this.#lastLoad = this.#nextLoad ??= this.#lastLoad.then(() => {
      this.#nextLoad = undefined;
      const steps = { cache: this.entry ? 'any' : 'valid', network: false } as const;
      return (
        this.#run(steps, this.#stopped.signal)
          // The fetch reports what is wrong.
          .catch(() => {})
          .then(() => (this.entry || this.isStopped ? undefined : this.#log.sync()))
      );
    });
    return this.#nextLoad;
  }

  /** Asks the server, in place of a fetch that is under way. It never rejects. */
  fetch(): Promise<void> {
    this.#cancelRetry();
    this.#fetching?.controller.abort();
    const controller = new AbortController();
    const { signal } = controller;
    const end = async (error?: unknown): Promise<void> => {
      // The stored value is not to be outrun, least of all by a failure.
      await this.#lastLoad;
      if (signal.aborted) return this.isStopped ? undefined : this.#fetching?.ended;
      if (error !== undefined) this.#fail(error);
      this.#fetching = undefined;
      this.#onChange();
    };
    const ended = this.#run({ cache: undefined, network: true }, signal).then(end, end);
    this.#fetching = { controller, ended };
    this.#onChange();
    return ended;
  }

  hear(change: Topics['cache']): void {
    const name = this.#name;
    if (!name) return void (this.#hasMissedChange = true);
    const isNamed = change.keys.includes(name.key);
    if (change.type === 'written' && isNamed) void this.load();
    if (
      (change.type === 'removed' || change.type === 'stale') &&
      (isNamed || selects(change.selector, name))
    ) {
      this.marks++;
      this.#onChange();
    }
  }

  async #run(steps: NonNullable<Run['steps']>, signal: AbortSignal): Promise<void> {
    const marks = this.marks;
    const onEntry = (name: Selectable): void => {
      this.#name = name;
      if (this.#hasMissedChange) void this.load();
      this.#hasMissedChange = false;
    };
    // Our own reply comes back as a change of the cache, perhaps before it has become the entry.
    const isWanted: Run['isWanted'] = (head) => {
      const isNews = this.#isNews(head) && head?.requestedAt !== this.#arriving;
      if (!isNews) this.#note(head, marks);
      return isNews;
    };
    const run = { signal, signIn: this.#signIn, steps, isWanted, onEntry };
    for await (const { value, head } of abortable(this.#producer, run)) {
      this.#arriving = head?.requestedAt ?? NaN;
      await this.#log.sync();
      this.#arriving = NaN;
      if (!this.#isNews(head)) continue;
      // A newer reply that another tab has stored shows that the server answers again.
      if (this.entry) this.#recover();
      this.entry = { value, requestedAt: head?.requestedAt ?? 0, receivedAt: head?.receivedAt ?? 0 };
      if (!head?.isStale) this.#answeredMarks = Math.max(this.#answeredMarks, marks);
      this.#note(head, marks);
    }
  }

  /** A value with no reply is an operator's fallback, which replaces nothing. */
  #isNews(head: ReplyHead | undefined): boolean {
    return !this.entry || (head !== undefined && isNewerReply(head.requestedAt ?? 0, this.entry.requestedAt));
  }

  /** Takes in what a reply says besides its value. `marks` had been made when it was asked for. */
  #note(head: ReplyHead | undefined, marks: number): void {
    if (head?.source !== 'cache') {
      this.#answeredMarks = Math.max(this.#answeredMarks, marks);
      this.#recover();
    } else if (head.isStale && head.requestedAt === this.entry?.requestedAt && !this.isStale) this.marks++;
    this.#onChange();
  }

  #recover(): void {
    this.error = undefined;
    this.#failures = 0;
    this.#cancelRetry();
  }

  #fail(error: unknown): void {
    this.error = error;
    if (error instanceof HttpStatusError && [404, 410].includes(error.status)) this.entry = undefined;
    if (isPassing(error))
      this.#cancelRetry = after(Math.min(MAX_BACKOFF, 1000 * 2 ** this.#failures++), () => void this.fetch());
  }
}
