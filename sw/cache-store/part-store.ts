import { within } from '../primitives/time.js';
import { issue } from '../storage/database.js';
import type { Backlog } from './backlog.js';
import type { Quota } from './quota.js';
import { PATIENCE } from './sweeper.js';

/** Keeps the parts of streamed bodies. Each method gives `undefined` if storage fails or is slow, since a stream must go on. */
export interface PartStore {
  /** Says whether the part was stored. */
  save(id: string, index: number, part: ArrayBuffer): Promise<boolean | undefined>;
  read(id: string, index: number): Promise<Blob | ArrayBuffer | undefined>;
  /** Removes the parts, unless an entry has taken them over. */
  drop(id: string): Promise<void>;
}

/** The store for a body that was requested in this epoch of the identity. */
export function partStore(
  epoch: string,
  backlog: Backlog,
  quota: Quota,
  report: (error: unknown) => void,
): PartStore {
  const tolerate = <T>(work: Promise<T>): Promise<T | undefined> =>
    within(PATIENCE, work).catch((error: unknown) => {
      report(error);
      return undefined;
    });
  return {
    save: (id, index, part) =>
      tolerate(
        quota.grow(async (transaction, pack) => {
          const bodies = transaction.store('drafts');
          // Nothing is added after a sign-out, or to a body that has been removed.
          if ((await transaction.epoch()) !== epoch || (index > 1 && !(await bodies.get(id)))) return false;
          issue(bodies.put({ id, writtenAt: Date.now() }));
          issue(transaction.store('chunks').put(pack(part), [id, index]));
          return true;
        }, part.byteLength),
      ),
    read: (id, index) =>
      tolerate(backlog.shrink((transaction) => transaction.store('chunks').get([id, index]))),
    drop: (id) =>
      tolerate(backlog.shrink((transaction) => transaction.dropPartialBodies((body) => body.id === id))),
  };
}
