import { commit, isQuotaError, issue } from '../storage/database.js';
import type { IdentityRecord, MainDatabase } from '../storage/main-database.js';

export const NO_ONE: IdentityRecord = { id: undefined, epoch: '', askedAt: 0, switchedAt: 0, updatedAt: 0 };

/** The record of who is signed in. */
export class IdentityStore {
  readonly #database: MainDatabase;
  readonly #makeRoom: () => Promise<void>;

  constructor(database: MainDatabase, makeRoom: () => Promise<void>) {
    this.#database = database;
    this.#makeRoom = makeRoom;
  }

  async read(): Promise<IdentityRecord> {
    return (await this.#database.run((db) => db.get('identity', 'identity'))) ?? NO_ONE;
  }

  /** Changes it durably, and gives it as it was and as it is. */
  change(change: (record: IdentityRecord) => IdentityRecord): Promise<[IdentityRecord, IdentityRecord]> {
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
    return attempt().catch((error: unknown) =>
      isQuotaError(error) ? this.#makeRoom().then(attempt) : Promise.reject(error),
    );
  }

  /** For when the next person cannot be stored: a restart must not bring the last one back. Deleting needs no room. */
  async erase(): Promise<void> {
    // The caller reports the failure that came first.
    await this.#database.run((db) => db.delete('identity', 'identity')).catch(() => {});
  }
}
