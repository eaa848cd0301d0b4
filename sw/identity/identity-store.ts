import { commit, issue } from '../storage/database.js';
import type { IdentityRecord, MainDatabase } from '../storage/main-database.js';

export const NO_ONE: IdentityRecord = { id: undefined, epoch: '', askedAt: 0, switchedAt: 0, updatedAt: 0 };

/** What the identity needs of the cache, with which it shares a database. */
interface Neighbour {
  written(): Promise<void>;
  quota: { withRoom<T>(write: () => Promise<T>): Promise<T> };
}

/** The record of who is signed in. */
export class IdentityStore {
  readonly #database: MainDatabase;
  readonly #cache: () => Neighbour;

  constructor(database: MainDatabase, cache: () => Neighbour) {
    this.#database = database;
    this.#cache = cache;
  }

  async read(): Promise<IdentityRecord> {
    return (await this.#database.run((db) => db.get('identity', 'identity'))) ?? NO_ONE;
  }

  /** Changes it durably, and gives it as it was and as it is. */
  async change(
    change: (record: IdentityRecord) => IdentityRecord,
  ): Promise<[IdentityRecord, IdentityRecord]> {
    const attempt = (): Promise<[IdentityRecord, IdentityRecord]> =>
      this.#database.run((db) => {
        const transaction = db.transaction('identity', 'readwrite', { durability: 'strict' });
        return commit(transaction, async () => {
          const before = (await transaction.store.get('identity')) ?? NO_ONE;
          const after = change(before);
          issue(transaction.store.put(after, 'identity'));
          return [before, after];
        });
      });
    // A write for the person who is leaving would be refused after this, though its call has resolved.
    await this.#cache().written();
    return this.#cache().quota.withRoom(attempt);
  }

  /** For when the next person cannot be stored: a restart must not bring the last one back. Deleting needs no room. */
  async erase(): Promise<void> {
    // The caller reports the failure that came first.
    await this.#database.run((db) => db.delete('identity', 'identity')).catch(() => {});
  }
}
