import { inMemory, type Entry } from '../cache-store/entry.js';
import { discard, type Next, type Reply } from '../stage/stage.js';
import type { CacheAccess } from './cache-access.js';
import { conditionalRequest, confirms, freshen } from './http/validation.js';

/**
 * Gets the server's reply or, after a 304, the entry with the source `revalidated`. The entry is at hand even if it is
 * evicted meanwhile. This is for our own origin: to another, our conditions would cause a preflight.
 */
export async function revalidate(
  access: CacheAccess,
  next: Next,
  entry: Entry | undefined,
  hasFallback?: () => Promise<boolean>,
): Promise<Reply> {
  const { request } = access;
  const { redirect } = request.init;
  const conditional = entry && conditionalRequest(request, entry);
  if (conditional) {
    const reply = await access.fetch(next, conditional, hasFallback, `${entry.id} ${redirect}`);
    if (reply.status === 304 && confirms(reply, entry)) return freshen(await inMemory(entry), reply, request);
    const mustFollow = reply.type === 'opaqueredirect' && redirect !== 'manual';
    if (reply.status !== 304 && !mustFollow) return reply;
    discard(reply);
  }
  return access.fetch(next, request, hasFallback);
}
