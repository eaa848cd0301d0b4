import { after } from '../../sw/primitives/time.js';
import type { Producer } from '../call/producer.js';
import type { Runtime } from '../runtime/runtime.js';
import type { SignIn } from '../runtime/sign-in.js';
import type { EditLog } from './edit-log.js';
import { EntryFollower, type Entry } from './entry-follower.js';
import { LOADING, reuse, type LiveSnapshot, type LiveWrite } from './snapshot.js';
import { includes, mayHoldUnknownRow, writesOver, type LoggedEdit } from './visible-writes.js';

/** How long the outbox must rest before a stale entry is fetched again. */
const QUIET_TIME = 200;

/** What a read asks for. */
export interface Target<T> {
  producer: Producer<T>;
  tags: string[];
  url: string;
}

/** All that a live read shows, before its `apply`. */
export interface ReadState<T> extends Omit<LiveSnapshot<T>, 'value'> {
  entry: Entry<T> | undefined;
  /** The writes to lay over the entry. */
  writes: LiveWrite[];
}

const BLANK = { ...LOADING, entry: undefined, writes: [] };

/** Joins one entry with the edits that affect it. Equal live reads in a page share one. */
export class SharedRead<T> {
  state: ReadState<T> = BLANK;
  readonly listeners = new Set<() => void>();
  readonly target: Target<T>;
  readonly #log: EditLog;
  readonly #stops: (() => void)[];
  follower!: EntryFollower<T>;
  #edits: LoggedEdit[] = [];
  /** The log's `droppedUpTo` when the stored entry was last read. */
  #checkedUpTo = 0;
  #isChecking = false;
  #cancelRefetch: (() => void) | undefined;
  #refetchedFor: string | undefined;

  constructor(target: Target<T>, runtime: Runtime, log: EditLog) {
    this.target = target;
    this.#log = log;
    this.#stops = [
      log.subscribe(() => this.#update()),
      runtime.identity.follow((signIn) => this.#start(signIn)),
    ];
  }

  stop(): void {
    this.follower.stop();
    this.#cancelRefetch?.();
    for (const stop of this.#stops) stop();
  }

  catchUp(): void {
    void this.follower.load();
    void this.follower.fetch();
  }

  /** Fetches, unless it turns out that another tab has just done so. */
  async poll(): Promise<void> {
    const follower = this.follower;
    const { entry } = follower;
    await follower.load();
    if (!follower.isStopped && follower.entry === entry && !follower.isFetching) await follower.fetch();
  }

  /** Begins with nothing: at first, and after each change of identity. */
  #start(signIn: SignIn): void {
    if (signIn.wire.isRestart) {
      this.follower.stop();
      this.#log.reset();
    }
    this.#edits = [];
    this.#cancelRefetch?.();
    this.#cancelRefetch = this.#refetchedFor = undefined;
    this.state = BLANK;
    this.follower = new EntryFollower(this.target.producer, signIn, this.#log, () => this.#update());
    this.catchUp();
  }

  #update(): void {
    const { entry: newest, error, isFetching, isStale, isStopped } = this.follower;
    if (isStopped) return;
    if (newest && this.#mayLackEdits(newest)) return void this.#checkEntry();
    const edits = (this.#edits = this.#findEdits());
    const isHeld = newest !== this.state.entry && edits.some(({ edit }) => mayHoldUnknownRow(newest, edit));
    const entry = isHeld ? this.state.entry : newest;
    const writes = writesOver(entry, edits, this.#log.refused);
    const all = edits.map(({ write }) => write);
    const list = (state: LiveWrite['state']): LiveWrite[] =>
      reuse(
        this.state[state],
        all.filter((write) => write.state === state),
      );
    this.state = {
      entry,
      writes,
      error,
      isFetching: isFetching || isHeld,
      isStale: isStale || writes[0]?.state === 'delivered',
      pending: list('pending'),
      failed: list('failed'),
      delivered: list('delivered'),
    };
    this.#refetchSoon();
    for (const listener of this.listeners) listener();
  }

  /** The edits that affect its tags. One that storage has dropped stays while the entry on show needs it. */
  #findEdits(): LoggedEdit[] {
    const log = this.#log;
    const tags = this.target.tags.map(log.resolve);
    const { entry } = this.state;
    const dropped = this.#edits.filter(
      ({ edit }) => entry && edit.state === 'delivered' && !log.has(edit.id) && !includes(entry, edit),
    );
    const found = log.edits.filter(({ edit }) =>
      edit.affects.some((tag) => tags.includes(tag) || tags.includes(log.resolve(tag))),
    );
    return dropped.concat(found);
  }

  /**
   * The record of an edit is dropped once no stored entry needs it. A tab that slept meanwhile has an older entry than
   * the stored one, and may never have seen that edit delivered. So it reads the entry again before it shows more.
   */
  #mayLackEdits({ requestedAt }: Entry<T>): boolean {
    const { droppedUpTo } = this.#log;
    return droppedUpTo !== this.#checkedUpTo && droppedUpTo >= requestedAt;
  }

  async #checkEntry(): Promise<void> {
    if (this.#isChecking) return;
    const { droppedUpTo } = this.#log;
    this.#isChecking = true;
    await this.follower.load();
    this.#isChecking = false;
    this.#checkedUpTo = droppedUpTo;
    this.#update();
  }

  /** What makes the entry stale, as a text that changes when there is more. */
  #staleFor(): string {
    return `${this.follower.marks} ${this.state.delivered.at(-1)?.id} ${this.#log.resolve(this.target.url)}`;
  }

  /** Fetches a stale entry again, once for a whole burst of deliveries. After a failure the backoff takes over. */
  #refetchSoon(): void {
    const cause = this.#staleFor();
    const { url } = this.target;
    // A URL with a temporary id cannot be fetched before that record has been created.
    const isUnblocked = (): boolean => !this.state.entry && this.#log.resolve(url) !== url;
    const isDue = (): boolean => (this.state.isStale || isUnblocked()) && !this.state.isFetching;
    if (this.#cancelRefetch || !isDue() || cause === this.#refetchedFor) return;
    const follower = this.follower;
    const refetch = async (): Promise<void> => {
      const { pending, writes } = this.state;
      const isBusy = cause !== this.#staleFor() || this.#edits.some(({ edit }) => edit.state === 'sending');
      const isInBurst = isBusy && pending.length > 0 && writes[0]?.state === 'delivered';
      // Another tab may have fetched it by now.
      if (!isInBurst) await follower.load();
      if (follower.isStopped) return;
      this.#cancelRefetch = undefined;
      if (isInBurst || !isDue()) return this.#refetchSoon();
      this.#refetchedFor = this.#staleFor();
      await follower.fetch();
    };
    this.#cancelRefetch = after(QUIET_TIME, () => void refetch());
  }
}
