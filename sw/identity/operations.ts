import type { HandlersOf, Task } from '../link/task.js';
import type { Purge } from '../storage/main-database.js';
import { markPurged, ownerOf, signIn, signOut, type Change } from './changes.js';
import type { Identities } from './identity.js';

export interface IdentityEffects {
  /** Someone has signed in or out, or given new credentials. */
  changed(this: void): void;
  /** Deletes the entries and downloads of a person who has signed out. */
  deleteStored(this: void, owner: string): Promise<unknown>;
  discardWrites(this: void, owner: string, discardedAt: number): Promise<unknown>;
}

export function identityOperations(identities: Identities, effects: IdentityEffects): HandlersOf<'identity'> {
  let purging: Promise<unknown> | undefined;

  async function purge({ owner, discardedAt }: Purge): Promise<void> {
    await Promise.all([
      // A visitor does not sign out, and can only discard their writes.
      owner !== ownerOf(undefined) && effects.deleteStored(owner),
      discardedAt && effects.discardWrites(owner, discardedAt),
    ]);
    await identities.change(markPurged(owner));
  }

  function startPurges(): void {
    const { purges } = identities.latest;
    if (!purges?.length) return;
    purging = Promise.all(purges.map(purge));
    // `identity.clear` reports a failure. Without a caller, the next start tries again.
    purging.catch(() => {});
  }

  /** The page that asked hears of a switch before its call resolves, which the broadcast does not promise. */
  async function apply(change: Change, task: Task): Promise<boolean> {
    const switched = await identities.change(change);
    if (switched) task.update({ kind: 'switch', change: switched });
    return switched !== undefined;
  }

  // Purging starts within the change itself, before any call that waited for it can read the cache.
  // A worker that starts up also meets the record here, and finishes what an earlier one could not.
  identities.onChange((_identity, switched) => switched && startPurges());
  return {
    'identity.get': async () => (await identities.current()).id,
    'identity.set': (person, task) => apply(signIn(person, task), task).then(effects.changed),
    'identity.clear': async ({ discardWrites = false }, task) => {
      const hasLeft = await apply(signOut(discardWrites, task), task);
      // With no one signed in, all that is left to do is what an earlier sign-out could not finish.
      if (!hasLeft) startPurges();
      if (identities.latest.purges?.length) await purging;
      if (hasLeft || task.resent) effects.changed();
    },
  };
}
