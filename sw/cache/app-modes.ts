import { isFailure, outcomeOf, unwrap } from '../outcome.js';
import type { HitReason, MissReason } from '../protocol/events.js';
import { isStorable } from '../protocol/request.js';
import { discard, type Next, type Reply } from '../stage.js';
import { refusesRedirect, toReply, type Entry } from './entry.js';
import { isValid, PLANS, type AppMode } from './modes.js';
import { applyRange } from './range.js';
import type { Visit } from './visit.js';

type Found = { entry: Entry; reply: Reply };

/** Carries out one of the modes in which the app decides. */
export async function followMode(mode: AppMode, visit: Visit, next: Next): Promise<Reply> {
  const { request } = visit;
  const { validTime = Infinity, staleIfError } = request.cache;
  const { reads, usesNetwork } = PLANS[mode];
  const serve = ({ entry, reply }: Found, reason: HitReason): Reply => {
    visit.noteHit(entry, reason);
    return reply;
  };

  const found = reads === 'first' ? await find(visit, validTime) : 'bypassed';
  if (typeof found !== 'string') return serve(found, 'valid');
  visit.noteMiss(found, usesNetwork);

  // The fallback is read only after a failure, so a good network pays nothing for it and it is never out of date.
  const fallsBack = reads === 'on-failure' || (staleIfError === true && found === 'expired');
  const findFallback = (): Promise<Found | MissReason> =>
    find(visit, reads === 'first' ? Infinity : validTime);
  const hasFallback = async (): Promise<boolean> => typeof (await findFallback()) !== 'string';
  const outcome = await outcomeOf(visit.fetch(next, request, fallsBack ? hasFallback : undefined));
  const fallback =
    fallsBack && isFailure(outcome) && !visit.call.signal.aborted ? await findFallback() : 'bypassed';
  if (typeof fallback !== 'string') {
    if ('reply' in outcome) discard(outcome.reply);
    return serve(fallback, 'fallback');
  }
  const reply = unwrap(outcome);
  return isStorable(reply) ? visit.store(reply) : reply;
}

async function find(visit: Visit, validTime: number): Promise<Found | MissReason> {
  const entry = await visit.lookup();
  if (typeof entry === 'string') return entry;
  // FOLLOW_HEADERS may have stored an error.
  if (!isStorable(entry)) return 'absent';
  if (refusesRedirect(visit.request, entry)) return 'bypassed';
  if (!isValid(entry, validTime, Date.now())) return 'expired';
  const reply = applyRange(visit.request, toReply(entry, visit.request));
  return reply ? { entry, reply } : 'bypassed';
}
