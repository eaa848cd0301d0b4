import { Canceller } from '../primitives/abort.js';
import { randomId } from '../primitives/random-id.js';
import { openChannel, type Channel, type Topics } from '../protocol/broadcast.js';
import { WorkerLostError } from '../protocol/errors.js';
import type { WireRequest } from '../protocol/request.js';
import { signInEnded, type IdentitySwitch } from '../protocol/sign-in.js';
import type { Identity } from '../stage/stage.js';
import type { IdentityRecord } from '../storage/main-database.js';
import { amend, ownerOf, type Change, type Person } from './changes.js';
import { NO_ONE, type IdentityStore } from './identity-store.js';
import { continues, hasEnded, isBefore, type Timing } from './whose-call.js';

export { ownerOf };

/** The signed-in person, as interceptors and the authenticator see them. */
export interface CurrentIdentity {
  /** `undefined` when no one is signed in. */
  readonly id: string | undefined;
  /** What `identity.set` was given. */
  readonly data: unknown;
  /** Stores new data for this person. It does nothing once they have signed out. */
  update(data: unknown): Promise<void>;
}

/** How many earlier people a late write can still be queued for. */
const KEPT_EARLIER = 4;

/** Who is signed in: one answer for all tabs, kept in storage. Reads wait for the changes before them. */
export class Identities {
  readonly #store: IdentityStore;
  readonly #report: (error: unknown) => void;
  readonly #channel: Channel<Topics['identity']>;
  readonly #listeners: ((identity: Identity, switched: boolean) => void)[] = [];
  #signIn = new Canceller();
  #latest = this.#toIdentity(NO_ONE, true);
  /** The people before, newest first, without their data and credentials. */
  #earlier: Identity[] = [];
  /** The changes that hold here and that storage lacks. Each use tries to store them. */
  readonly #unstored = new Set<Change>();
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

  current(): Identity | Promise<Identity> {
    if (this.#pending === 0 && (this.#latest.isUnknown || this.#unstored.size > 0)) void this.reload();
    return this.#pending > 0 ? this.#settled.then(() => this.#latest) : this.#latest;
  }

  /** Who was signed in when an operation was asked for. One that comes late never passes to the next person. */
  async of(asked: Timing, request?: WireRequest): Promise<Identity> {
    const { signIn, method, url } = request ?? {};
    // The page may have heard of a change in another engine before this one has.
    const current = await (signIn?.isRestart && signIn.epoch === undefined ? this.reload() : this.current());
    if (!signIn || !hasEnded(signIn, asked, current)) {
      if (!isBefore(asked, current)) return current;
      const visitor = current.visitor ? [this.#toIdentity({ ...NO_ONE, ...current.visitor })] : [];
      const earlier = [...visitor, ...this.#earlier].find((identity) => !isBefore(asked, identity));
      if (earlier) return earlier;
    }
    if (!asked.resent) throw signInEnded();
    throw new WorkerLostError(
      'The worker stopped and the identity has changed since, so the call was not sent again. The server may have acted on it',
      { method, url },
    );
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
        if (this.#unstored.size > 0) await this.#apply((record) => record);
        else this.#adopt(await this.#store.read());
      } catch (error) {
        this.#report(error);
        if (news?.switched && news.id !== this.#latest.id) {
          this.#unstored.clear();
          this.#adopt({ ...NO_ONE, id: news.id, epoch: randomId() }, true);
        }
      }
      return this.#latest;
    });
  }

  /** Gives the switch, if the change began an epoch. One that cannot be stored still holds here, and rejects. */
  change(change: Change): Promise<IdentitySwitch | undefined> {
    return this.#inTurn(() => this.#apply(change));
  }

  /** Changes a person's record, unless they have signed out since. */
  async amend({ id, epoch }: Identity, fields: Omit<Person, 'id'>): Promise<void> {
    if (id !== undefined) await this.change(amend(epoch, fields));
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

  async #apply(change: Change): Promise<IdentitySwitch | undefined> {
    const unstored = [...this.#unstored];
    try {
      const [before, stored] = await this.#store.change((record) =>
        change(unstored.reduce((changed, replay) => replay(changed, true), record)),
      );
      this.#unstored.clear();
      if (this.#latest.isUnknown && stored.epoch !== before.epoch) this.#adopt({ ...before, purges: [] });
      this.#adopt(stored);
      return stored.updatedAt === before.updatedAt ? undefined : this.#announce(before, stored);
    } catch (error) {
      const before = this.#latest;
      this.#unstored.add(change);
      const after = change(before);
      this.#adopt(after);
      if (after.epoch === before.epoch) throw error;
      await this.#store.erase();
      this.#announce(before, after);
      throw error;
    }
  }

  #announce({ epoch: from }: IdentityRecord, after: IdentityRecord): IdentitySwitch | undefined {
    const switched = after.epoch !== from;
    const change = switched
      ? { askedAt: after.askedAt, from, hasSomeoneLeft: !continues(after, from) }
      : undefined;
    this.#channel.post({ id: after.id, switched, change });
    return change;
  }

  #adopt(record: IdentityRecord, isUnknown = false): void {
    const before = this.#latest;
    const signIn = this.#signIn;
    // An engine that only now learns who is signed in has seen no one leave.
    const hasLeft = !continues(record, before.epoch) && !(before.isUnknown && before.id === undefined);
    if (hasLeft) this.#signIn = new Canceller();
    this.#latest = this.#toIdentity(record, isUnknown);
    if (hasLeft) signIn.abort(signInEnded());
    const switched = record.epoch !== before.epoch;
    if (switched && !before.isUnknown) {
      const earlier = { ...before, data: undefined, credentials: undefined };
      this.#earlier = [earlier, ...this.#earlier].slice(0, KEPT_EARLIER);
    }
    if (!switched && record.updatedAt === before.updatedAt) return;
    for (const listener of this.#listeners) listener(this.#latest, switched);
  }

  #toIdentity(record: IdentityRecord, isUnknown = false): Identity {
    return { ...record, owner: ownerOf(record.id), isUnknown, left: this.#signIn.signal };
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.#pending++;
    const result = this.#settled.then(work).finally(() => this.#pending--);
    // The caller gets the failure; the next in turn only waits.
    this.#settled = result.catch(() => {});
    return result;
  }
}
