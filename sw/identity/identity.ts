import type { Task } from '../link/task.js';
import { pastTime } from '../primitives/clock.js';
import { randomId } from '../primitives/random-id.js';
import { stamp } from '../primitives/time.js';
import { openChannel, type Channel, type Topics } from '../protocol/broadcast.js';
import { WorkerLostError, type ErrorContext } from '../protocol/errors.js';
import type { Identity } from '../stage/stage.js';
import { digest } from '../storage/digest.js';
import type { IdentityRecord, Purge } from '../storage/main-database.js';
import { NO_ONE, type IdentityStore } from './identity-store.js';

/** The signed-in person, as interceptors and the authenticator see them. */
export interface CurrentIdentity {
  /** `undefined` when no one is signed in. */
  readonly id: string | undefined;
  /** What `identity.set` was given. */
  readonly data: unknown;
  /** Stores new data for this person. It does nothing once they have signed out. */
  update(data: unknown): Promise<void>;
}

/** When a page asked for something, and whether it is asking again after a loss. */
type Order = Pick<Task, 'madeAt' | 'startedAt' | 'resent'>;

/** `isReplay` says that storage failed to take it the first time. */
type Change = (record: IdentityRecord, isReplay?: boolean) => IdentityRecord;

const NO_CHANGE: Change = (record) => record;

/** Allows for the time that a message takes to arrive. */
const TRANSIT = 1000;

export function ownerOf(id: string | undefined): string {
  return id === undefined ? 'anonymous' : digest(JSON.stringify(id));
}

function purgesWithout({ purges = [] }: IdentityRecord, owner: string): Purge[] {
  return purges.filter((purge) => purge.owner !== owner);
}

function newEpoch(id: string | undefined, epoch: string, { madeAt }: Order): IdentityRecord {
  return { id, epoch, askedAt: madeAt, switchedAt: stamp(), updatedAt: stamp() };
}

/**
 * Whether something was asked for before the epoch began. The pages' clock gives the exact order, but may have been
 * set or faked, so the gap that it shows must fit the one on ours.
 */
function isBefore({ madeAt, startedAt }: Order, { askedAt, switchedAt }: IdentityRecord): boolean {
  const gap = askedAt - madeAt;
  return gap > 0 && gap < pastTime(switchedAt) - startedAt + TRANSIT;
}

/** A change that is sent again after a loss must neither happen twice nor undo a later one. */
function isOvertaken(order: Order, record: IdentityRecord, isReplay = false): boolean {
  return (order.resent || isReplay) && (order.madeAt === record.askedAt || isBefore(order, record));
}

/** Who is signed in: one answer for all tabs, kept in storage. Reads wait for the changes before them. */
export class Identities {
  readonly #store: IdentityStore;
  readonly #report: (error: unknown) => void;
  readonly #channel: Channel<Topics['identity']>;
  readonly #listeners: ((identity: Identity, switched: boolean) => void)[] = [];
  #latest: Identity = { ...NO_ONE, owner: ownerOf(undefined), isUnknown: true };
  /** The last few people before, newest first, without their data and credentials. */
  #earlier: Identity[] = [];
  /** The changes that hold here and that storage lacks. Each use tries to store them. */
  readonly #owed = new Set<Change>();
  #settled: Promise<unknown> = Promise.resolve();
  #pending = 0;

  constructor(store: IdentityStore, scope: string, report: (error: unknown) => void) {
    this.#store = store;
    this.#report = report;
    this.#channel = openChannel(scope, 'identity', (news) => void this.reload(news));
  }

  /** As of now, without waiting for a change that is under way. */
  get latest(): Identity {
    return this.#latest;
  }

  /** Who was signed in when an operation was asked for. One that comes late never passes to the next person. */
  async of(order: Order, request: ErrorContext = {}): Promise<Identity> {
    const current = await this.current();
    const identity = [current, ...this.#earlier].find((candidate) => !isBefore(order, candidate));
    if (identity) return identity;
    const { method, url } = request;
    if (!order.resent)
      throw new DOMException('The identity changed before the call could start', 'AbortError');
    throw new WorkerLostError(
      'The worker stopped and the identity has changed since, so the call was not sent again. The server may have acted on it',
      { method, url },
    );
  }

  current(): Identity | Promise<Identity> {
    if (this.#pending === 0 && (this.#latest.isUnknown || this.#owed.size > 0)) void this.reload();
    return this.#pending > 0 ? this.#settled.then(() => this.#latest) : this.#latest;
  }

  onChange(listener: (identity: Identity, switched: boolean) => void): void {
    this.#listeners.push(listener);
  }

  /** Storage may have been cleared, so each use asks it again until it answers. */
  doubt(): void {
    // The read that this starts may lose the connection in its turn.
    if (this.#latest.isUnknown) return;
    this.#latest = { ...this.#latest, isUnknown: true };
    void this.reload();
  }

  /** Reads it from storage again. If that fails, what was known stays, unless the news is that the person has left. */
  reload(news?: Topics['identity']): Promise<Identity> {
    return this.#inTurn(async () => {
      try {
        if (this.#owed.size > 0) await this.#apply(NO_CHANGE);
        else this.#adopt(await this.#store.read());
      } catch (error) {
        this.#report(error);
        if (news?.switched && news.id !== this.#latest.id) {
          this.#owed.clear();
          this.#adopt({ ...NO_ONE, id: news.id, epoch: randomId() }, true);
        }
      }
      return this.#latest;
    });
  }

  /** The same id keeps its epoch, and whatever is not given again. */
  signIn(person: Pick<IdentityRecord, 'id' | 'data' | 'credentials'>, order: Order): Promise<void> {
    const { id, data, credentials } = person;
    const epoch = randomId();
    return this.#change((record, isReplay) => {
      if (isOvertaken(order, record, isReplay)) return record;
      if (record.id === id) {
        const kept = {
          data: data === undefined ? record.data : data,
          credentials: credentials ?? record.credentials,
        };
        return { ...record, ...kept, updatedAt: stamp() };
      }
      return { ...newEpoch(id, epoch, order), data, credentials, purges: purgesWithout(record, ownerOf(id)) };
    });
  }

  /** The record names who left until `markPurged`, so a purge that a kill cuts short is taken up again. */
  signOut(discardWrites: boolean, order: Order): Promise<void> {
    const epoch = randomId();
    let id: string | undefined;
    return this.#change((record, isReplay) => {
      if (isOvertaken(order, record, isReplay)) return record;
      // A replay may find the record erased.
      id = record.id ?? id;
      // Signing out again, after a failure, is about the person who left last.
      const owner = (id === undefined && record.purges?.at(-1)?.owner) || ownerOf(id);
      const unfinished = record.purges?.find((purge) => purge.owner === owner);
      const purge = { owner, discardedAt: discardWrites ? Date.now() : unfinished?.discardedAt };
      return { ...newEpoch(undefined, epoch, order), purges: [...purgesWithout(record, owner), purge] };
    });
  }

  markPurged(owner: string): Promise<void> {
    return this.#change((record) => ({ ...record, purges: purgesWithout(record, owner) }));
  }

  /** Changes a person's record, unless they have signed out since. */
  async amend({ id, epoch }: Identity, fields: Pick<IdentityRecord, 'data' | 'credentials'>): Promise<void> {
    if (id === undefined) return;
    await this.#change((record) =>
      record.epoch === epoch ? { ...record, ...fields, updatedAt: stamp() } : record,
    );
  }

  /** The view for users' code. Its data is the newest for as long as the same person is signed in. */
  view(identity: Identity): CurrentIdentity {
    const data = (): unknown => (this.#latest.epoch === identity.epoch ? this.#latest : identity).data;
    return {
      id: identity.id,
      get data() {
        return data();
      },
      update: async (changed) => this.amend(identity, { data: structuredClone(changed) }),
    };
  }

  #change(change: Change): Promise<void> {
    return this.#inTurn(() => this.#apply(change));
  }

  /** A change that cannot be stored still holds in this worker, and rejects. */
  async #apply(change: Change): Promise<void> {
    const owed = [...this.#owed];
    try {
      const [before, stored] = await this.#store.change((record) =>
        change(owed.reduce((changed, replay) => replay(changed, true), record)),
      );
      this.#owed.clear();
      const switched = stored.epoch !== before.epoch;
      if (this.#latest.isUnknown && switched) this.#adopt({ ...before, purges: [] });
      this.#adopt(stored);
      if (stored.updatedAt !== before.updatedAt) this.#channel.post({ id: stored.id, switched });
    } catch (error) {
      const { epoch } = this.#latest;
      this.#owed.add(change);
      this.#adopt(change(this.#latest));
      if (this.#latest.epoch === epoch) throw error;
      await this.#store.erase();
      this.#channel.post({ id: this.#latest.id, switched: true });
      throw error;
    }
  }

  #adopt(record: IdentityRecord, isUnknown = false): void {
    const before = this.#latest;
    this.#latest = { ...record, owner: ownerOf(record.id), isUnknown };
    if (record.epoch !== before.epoch && !before.isUnknown) {
      this.#earlier = [{ ...before, data: undefined, credentials: undefined }, ...this.#earlier.slice(0, 3)];
    }
    if (record.epoch === before.epoch && record.updatedAt === before.updatedAt) return;
    for (const listener of this.#listeners) listener(this.#latest, record.epoch !== before.epoch);
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.#pending++;
    const result = this.#settled.then(work).finally(() => this.#pending--);
    // The caller gets the failure; the next in turn only waits.
    this.#settled = result.catch(() => {});
    return result;
  }
}
