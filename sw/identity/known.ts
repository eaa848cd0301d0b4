import { StorageError } from '../protocol/errors.js';
import type { Identity } from '../stage/stage.js';

/** What is stored for a person is never stored under a guess. */
export function knownIdentity(identity: Identity): Identity {
  if (identity.isUnknown)
    throw new StorageError('The outbox and downloads need IndexedDB, which cannot be opened');
  return identity;
}
