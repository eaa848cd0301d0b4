// The one rule: **a call belongs to the sign-in in which it began, and ends when that person leaves.**
//
// Each change of person begins an epoch. A first sign-in takes over the visitor's epoch, so it ends nothing.
//
//   e1  no one     GET /news begins, and is repeated every minute
//   e2  set('ann') /news goes on, now as Ann. PUT /mail begins, gets a 503 and waits to be retried
//   e3  clear()    Ann has left, so /news and /mail end. POST /logout begins after that, and is sent
//   e4  set('bob') /logout goes on
//
// A request may reach the worker late: its `prepare` was slow, it is a retry, or it is sent again after a lost worker.
// Say that the retry of /mail arrives in e4. It names e2, which e4 has not taken over, so it is refused. A call's first
// request knows no epoch yet, and is placed by when the page made it.
import { pastTime } from '../primitives/clock.js';
import type { WireSignIn } from '../protocol/sign-in.js';
import type { Epoch, IdentityRecord } from '../storage/main-database.js';

/** When a page asked for something, by its own clock and by ours, and whether it is asking again after a loss. */
export interface Timing {
  madeAt: number;
  startedAt: number;
  resent: boolean;
}

/** Allows for the time that a message takes to arrive. */
const TRANSIT = 1000;

/** Whether what began in this epoch may go on. */
export function continues({ epoch, visitor }: IdentityRecord, begunIn: string): boolean {
  return begunIn === epoch || begunIn === visitor?.epoch;
}

/** Whether the person has left whose call this request is part of. */
export function hasEnded({ since, epoch }: WireSignIn, request: Timing, current: IdentityRecord): boolean {
  if (epoch !== undefined) return !continues(current, epoch);
  const call = { ...request, madeAt: since, startedAt: request.startedAt - (request.madeAt - since) };
  return isBefore(call, current.visitor ?? current);
}

/**
 * Whether something was asked for before the epoch began. The pages' clock gives the exact order, but may have been
 * set or faked, so the gap that it shows must fit the one on ours. A call that seems to be 20 years older than the
 * sign-in, and has reached us within a second, was made after it.
 */
export function isBefore({ madeAt, startedAt }: Timing, { askedAt, switchedAt }: Epoch): boolean {
  const gap = askedAt - madeAt;
  return gap > 0 && gap < pastTime(switchedAt) - startedAt + TRANSIT;
}
