import type { Identity } from '../identity/identity.js';
import { StorageError } from '../protocol/errors.js';

/** The outbox never guesses whose writes it deals with. */
export function knownIdentity(identity: Identity): Identity {
  if (identity.isUnknown) throw new StorageError('The outbox needs IndexedDB, which cannot be opened');
  return identity;
}
