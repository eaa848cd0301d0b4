import type { HandlersOf } from '../link/task.js';
import type { Purge } from '../storage/main-database.js';
import type { Identities } from './identity.js';

export interface IdentityEffects {
  /** Someone has signed in or out, or given new credentials. */
  changed(this: void): void;
  /** Deletes what is stored for a person who has signed out. */
  purge(this: void, purge: Purge): Promise<unknown>;
}

export function identityOperations(
  identities: Identities,
  { changed, purge }: IdentityEffects,
): HandlersOf<'identity'> {
  let purging: Promise<unknown> | undefined;
  // Purging starts within the change itself, before any call that waited for it can read the cache.
  // A worker that starts up also meets the record here, and finishes what an earlier one could not.
  identities.onChange(({ purges }, switched) => {
    if (!switched || !purges?.length) return;
    purging = Promise.all(purges.map((one) => purge(one).then(() => identities.markPurged(one.owner))));
    // `identity.clear` reports a failure. Without a caller, the next start tries again.
    purging.catch(() => {});
  });
  return {
    'identity.get': async () => (await identities.current()).id,
    'identity.set': (person, task) => identities.signIn(person, task).then(changed),
    'identity.clear': async ({ discardWrites = false }, task) => {
      await identities.signOut(discardWrites, task);
      await purging;
      changed();
    },
  };
}
