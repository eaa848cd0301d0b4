import { refusesRedirect, toReply, type Entry } from '../cache-store/entry.js';
import { within } from '../primitives/time.js';
import { NetworkError, RequestError } from '../protocol/errors.js';
import type { HitReason, MissReason } from '../protocol/events.js';
import { isStorable } from '../protocol/request.js';
import { isFailure, outcomeOf, unwrap } from '../stage/outcome.js';
import { discard, type Next, type Reply } from '../stage/stage.js';
import type { CacheAccess } from './cache-access.js';
import { applyRange } from './http/range.js';
import { isValid, isValidatable, PLANS, takesValidators, type AppMode } from './modes.js';
import { revalidate } from './revalidate.js';

/** How long a network step waits for storage to give the entry's validators, before it goes without. */
const VALIDATORS_WAIT = 250;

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
  const isHit = typeof found !== 'string';
  if (isHit && !(found.entry.isStale && usesNetwork))
    return serve(found, found.entry.isStale ? 'stale' : 'valid');
  access.noteMiss(isHit ? 'expired' : found, usesNetwork);

  // The fallback is read after the failure, since the entry may have been removed or replaced by then.
  const fallsBack = reads === 'on-failure' || isHit || (staleIfError === true && found === 'expired');
  const findFallback = (): Promise<Found | MissReason> =>
    find(access, reads === 'first' && staleIfError ? Infinity : validTime);
  const hasFallback = async (): Promise<boolean> => typeof (await findFallback()) !== 'string';
  const outcome = await outcomeOf(
    askServer(access, next, found !== 'absent', fallsBack ? hasFallback : undefined),
  );
  const fallback =
    fallsBack && isFailure(outcome) && !access.call.signal.aborted ? await findFallback() : 'bypassed';
  if (typeof fallback !== 'string') {
    if ('reply' in outcome) discard(outcome.reply);
    return serve(fallback, 'fallback');
  }
  const reply = unwrap(outcome);
  if (isStorable(reply)) return access.store(reply);
  await access.dropIfGone(reply);
  return reply;
}

/** The network step. A 304 only saves the transfer, so the caller gets what a full reply would have given. */
async function askServer(
  access: CacheAccess,
  next: Next,
  mayHaveEntry: boolean,
  hasFallback?: () => Promise<boolean>,
): Promise<Reply> {
  const { request, call, target } = access;
  const entry =
    mayHaveEntry &&
    takesValidators(request, location.origin) &&
    (await within(VALIDATORS_WAIT, access.lookup()));
  // A 304 brings the whole entry into memory, which a large stream must not do.
  if (
    typeof entry !== 'object' ||
    !isValidatable(entry, target.url) ||
    (entry.blob && request.delivery !== 'whole')
  )
    return access.fetch(next, request, hasFallback);
  try {
    const reply = await revalidate(access, next, entry, hasFallback);
    return reply.source === 'revalidated' ? { ...reply, source: 'network' } : reply;
  } catch (error) {
    if (error instanceof NetworkError || error instanceof RequestError || call.signal.aborted) throw error;
    // A network interceptor may not expect a 304, and a large entry's file may have gone.
    return access.fetch(next, request, hasFallback);
  }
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
