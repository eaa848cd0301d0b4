// The I/O of `FOLLOW_HEADERS`. The files beside this one make the decisions.
import { variantId, type Entry } from '../cache-store/entry.js';
import type { MissReason } from '../protocol/events.js';
import type { WireRequest } from '../protocol/request.js';
import { isFailure, outcomeOf, unwrap } from '../stage/outcome.js';
import { discard, isWhole, type Next, type Reply } from '../stage/stage.js';
import type { CacheAccess } from './cache-access.js';
import { applyRange } from './http/range.js';
import { forbidsCache, forbidsNetwork, judge, mayServeOnError, objection, toHit } from './http/reuse.js';
import { assumedVary, endToEnd, mayHideVary, mayStore } from './http/storing.js';
import { outdates } from './http/validation.js';
import { revalidate } from './revalidate.js';

type Found = { entry: Entry; hit: Reply };

/** Answers a GET or a HEAD as a private HTTP cache does. */
export async function followHeaders(access: CacheAccess, next: Next): Promise<Reply> {
  const { request, call } = access;
  const stored = forbidsCache(request) ? 'bypassed' : await access.lookup();
  const found = examine(stored, request);
  if (typeof found !== 'string') {
    const verdict = judge(found.entry, request, Date.now());
    if (verdict !== 'ask') {
      access.noteHit(found.entry, verdict === 'valid' ? 'valid' : 'stale');
      return { ...found.hit, needsRefresh: verdict === 'stale-while-revalidate' };
    }
  }
  access.noteMiss(typeof found === 'string' ? found : 'expired', !forbidsNetwork(request));
  if (forbidsCache(request)) return next(request, call);

  // The fallback is read again after the failure, since it may have been invalidated by then.
  const findFallback = async (): Promise<Found | undefined> => {
    const again = examine(await access.lookup(), request);
    return typeof again !== 'string' && mayServeOnError(again.entry, request, Date.now()) ? again : undefined;
  };
  const entry = typeof found === 'string' ? undefined : found.entry;
  const fallsBack = entry !== undefined && mayServeOnError(entry, request, Date.now());
  const hasFallback = async (): Promise<boolean> => (await findFallback()) !== undefined;
  const outcome = await outcomeOf(ask(access, next, entry, fallsBack ? hasFallback : undefined));
  const fallback = fallsBack && isFailure(outcome) && !call.signal.aborted && (await findFallback());
  if (fallback) {
    if ('reply' in outcome) discard(outcome.reply);
    access.noteHit(fallback.entry, 'fallback');
    return fallback.hit;
  }
  const reply = unwrap(outcome);
  if (!mayStore(reply)) await access.dropIfGone(reply);
  return keep(access, reply, typeof stored === 'string' ? undefined : stored);
}

function examine(entry: Entry | MissReason, request: WireRequest): Found | MissReason {
  if (typeof entry === 'string') return entry;
  const reason = objection(entry, request);
  const hit = reason ? undefined : toHit(entry, request, Date.now());
  return hit ? { entry, hit } : (reason ?? 'bypassed');
}

/** Gets the server's reply, or the entry as the server has confirmed it. */
async function ask(
  access: CacheAccess,
  next: Next,
  entry?: Entry,
  hasFallback?: () => Promise<boolean>,
): Promise<Reply> {
  const { request } = access;
  const { url, headers } = request;
  // Our conditions would cause a preflight, so there the browser revalidates, where it may.
  if (new URL(url).origin !== location.origin)
    return access.fetch(next, request, hasFallback, variantId('', assumedVary(headers), headers));
  const reply = await revalidate(access, next, entry, hasFallback);
  if (entry && reply.source === 'revalidated') access.noteHit(entry, 'revalidated');
  return reply;
}

/** Stores the reply, or else removes the entry that it has outdated. A server's failure replaces no good entry. */
function keep(access: CacheAccess, reply: Reply, stored: Entry | undefined): Reply {
  const { request, call } = access;
  let kept = reply;
  if (!mayStore(reply)) {
    const isOutdated = stored && mayStore(stored) && outdates(reply, stored);
    if (isOutdated) call.whenAccepted(() => access.invalidate(reply));
  } else if (reply.status < 500 || !stored || stored.status >= 500) {
    const vary = mayHideVary(reply) ? assumedVary(request.headers) : undefined;
    kept = { ...access.store({ ...reply, headers: endToEnd(reply.headers) }, vary), headers: reply.headers };
  }
  return kept.source === 'revalidated' && isWhole(kept) ? (applyRange(request, kept) ?? kept) : kept;
}
