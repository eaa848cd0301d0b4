import { refusesRedirect, toReply, type Entry } from '../cache-store/entry.js';
import type { HitReason, MissReason } from '../protocol/events.js';
import { isStorable } from '../protocol/request.js';
import { isFailure, outcomeOf, unwrap } from '../stage/outcome.js';
import { discard, type Next, type Reply } from '../stage/stage.js';
import type { CacheAccess } from './cache-access.js';
import { applyRange } from './http/range.js';
import { isValid, PLANS, type AppMode } from './modes.js';

type Found = { entry: Entry; reply: Reply };

/** Carries out one of the modes in which the app decides. */
export async function followMode(mode: AppMode, access: CacheAccess, next: Next): Promise<Reply> {
  const { request } = access;
  const { validTime = Infinity, staleIfError } = request.cache;
  const { reads, usesNetwork } = PLANS[mode];
  const serve = ({ entry, reply }: Found, reason: HitReason): Reply => {
    access.noteHit(entry, reason);
    return reply;
  };

  const found = reads === 'first' ? await find(access, validTime) : 'bypassed';
  if (typeof found !== 'string') return serve(found, 'valid');
  access.noteMiss(found, usesNetwork);

  // The fallback is read only after a failure, so a good network pays nothing for it and it is never out of date.
  const fallsBack = reads === 'on-failure' || (staleIfError === true && found === 'expired');
  const findFallback = (): Promise<Found | MissReason> =>
    find(access, reads === 'first' ? Infinity : validTime);
  const hasFallback = async (): Promise<boolean> => typeof (await findFallback()) !== 'string';
  const outcome = await outcomeOf(access.fetch(next, request, fallsBack ? hasFallback : undefined));
  const fallback =
    fallsBack && isFailure(outcome) && !access.call.signal.aborted ? await findFallback() : 'bypassed';
  if (typeof fallback !== 'string') {
    if ('reply' in outcome) discard(outcome.reply);
    return serve(fallback, 'fallback');
  }
  const reply = unwrap(outcome);
  return isStorable(reply) ? access.store(reply) : reply;
}

async function find(access: CacheAccess, validTime: number): Promise<Found | MissReason> {
  const entry = await access.lookup();
  if (typeof entry === 'string') return entry;
  // FOLLOW_HEADERS may have stored an error.
  if (!isStorable(entry)) return 'absent';
  if (refusesRedirect(access.request, entry)) return 'bypassed';
  if (!isValid(entry, validTime, Date.now())) return 'expired';
  const reply = applyRange(access.request, toReply(entry, access.request));
  return reply ? { entry, reply } : 'bypassed';
}
