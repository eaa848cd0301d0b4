// Which writes are laid over an entry, as pure decisions. All times are stamps of the worker's clock.
import { isNewerReply } from '../../sw/primitives/clock.js';
import type { Edit } from '../../sw/protocol/edits.js';
import type { LiveWrite } from './snapshot.js';

/** An edit, and what an app sees of it. `write` stays the same object for as long as it reads the same. */
export interface LoggedEdit {
  edit: Edit;
  write: LiveWrite;
}

interface Timed {
  requestedAt: number;
  receivedAt: number;
}

/**
 * Whether the entry is known to have the edit in it.
 *
 * A PATCH leaves at 1 s, and its reply comes at 3 s. A list that was requested at 2 s may have been read before or
 * after the server took the PATCH, so the edit is still laid over it. Only a list requested after 3 s includes it.
 */
export function includes({ requestedAt }: Timed, { deliveredAt }: Edit): boolean {
  return deliveredAt !== undefined && isNewerReply(requestedAt, deliveredAt);
}

/** Whether the entry came while a create was on the wire, and so may have its row under an id that is not known yet. */
export function mayHoldUnknownRow(entry: Timed | undefined, { state, creates, sentAt = 0 }: Edit): boolean {
  return state === 'sending' && !!creates && !!entry && sentAt < entry.receivedAt;
}

/** Whether the write was refused, or names a record whose create was. */
export function isRefused({ state, waitsFor = [] }: Edit, refused: Set<string>): boolean {
  return state === 'failed' || waitsFor.some((id) => refused.has(id));
}

export function writesOver(entry: Timed | undefined, edits: LoggedEdit[], refused: Set<string>): LiveWrite[] {
  return edits
    .filter(({ edit }) => !isRefused(edit, refused) && !(entry && includes(entry, edit)))
    .map(({ write }) => write);
}
