// What signing in and out do to the stored record, as pure functions.
import { randomId } from '../primitives/random-id.js';
import { stamp } from '../primitives/time.js';
import { digest } from '../storage/digest.js';
import type { IdentityRecord, Purge } from '../storage/main-database.js';
import { isBefore, type Timing } from './whose-call.js';

/** `isReplay` says that storage failed to take it the first time. */
export type Change = (record: IdentityRecord & { isUnknown?: boolean }, isReplay?: boolean) => IdentityRecord;

export type Person = Pick<IdentityRecord, 'id' | 'data' | 'credentials'>;

/** Stands for the person in stored keys. */
export function ownerOf(id: string | undefined): string {
  return id === undefined ? 'anonymous' : digest(JSON.stringify(id));
}

/** The same id keeps its epoch, and whatever is not given again. */
export function signIn({ id, data, credentials }: Person, asked: Timing): Change {
  const newEpoch = randomId();
  return (record, isReplay = false) => {
    if (isOvertaken(asked, record, isReplay)) return record;
    if (record.id === id) {
      const kept = {
        data: data === undefined ? record.data : data,
        credentials: credentials ?? record.credentials,
      };
      return { ...record, ...kept, updatedAt: stamp() };
    }
    const { epoch, askedAt, switchedAt } = record;
    // A replay may find the record erased, and so cannot tell that no one was signed in.
    const visitor = record.id === undefined && !isReplay ? { epoch, askedAt, switchedAt } : undefined;
    return {
      ...begin(id, newEpoch, asked),
      data,
      credentials,
      visitor,
      purges: purgesWithout(record, ownerOf(id)),
    };
  };
}

/** The record names who left until `markPurged`, so a purge that a kill cuts short is taken up again. */
export function signOut(discardWrites: boolean, asked: Timing): Change {
  const newEpoch = randomId();
  let id: string | undefined;
  return (record, isReplay = false) => {
    if (isOvertaken(asked, record, isReplay)) return record;
    // A replay may find the record erased.
    id = record.id ?? id;
    const isLeaving = id !== undefined || record.isUnknown;
    if (!isLeaving && !discardWrites) return record;
    // Signing out again, after a failure, is about the person who left last.
    const owner = (id === undefined && record.purges?.at(-1)?.owner) || ownerOf(id);
    const unfinished = record.purges?.find((purge) => purge.owner === owner);
    const purge = { owner, discardedAt: discardWrites ? Date.now() : unfinished?.discardedAt };
    const purges = [...purgesWithout(record, owner), purge];
    return { ...(isLeaving ? begin(undefined, newEpoch, asked) : record), purges };
  };
}

export function markPurged(owner: string): Change {
  return (record) => ({ ...record, purges: purgesWithout(record, owner) });
}

/** Changes a person's data or credentials, unless the epoch is over. */
export function amend(epoch: string, fields: Omit<Person, 'id'>): Change {
  return (record) => (record.epoch === epoch ? { ...record, ...fields, updatedAt: stamp() } : record);
}

function begin(id: string | undefined, epoch: string, { madeAt }: Timing): IdentityRecord {
  return { id, epoch, askedAt: madeAt, switchedAt: stamp(), updatedAt: stamp() };
}

function purgesWithout({ purges = [] }: IdentityRecord, owner: string): Purge[] {
  return purges.filter((purge) => purge.owner !== owner);
}

/** A change that is sent again after a loss must neither happen twice nor undo a later one. */
function isOvertaken(asked: Timing, record: IdentityRecord, isReplay: boolean): boolean {
  return (asked.resent || isReplay) && (asked.madeAt === record.askedAt || isBefore(asked, record));
}
