import { isSecretName } from '../http/redact.js';
import { originOf } from '../network/connections.js';
import { discard, type Stage } from '../stage/stage.js';
import { digest } from '../storage/digest.js';
import { browserReuse, fetchCacheMode, type BrowserReuse } from './http/fetch-cache-mode.js';

const MAX_REMEMBERED = 1000;

interface LastGet {
  mode: RequestCache;
  /** A digest of the sign-in and the credential headers. */
  person: string;
  /** Absent until its reply has come. */
  reuse?: BrowserReuse;
}

/** Chooses fetch's `cache` mode for each attempt, and remembers what the choice depends on. */
export function browserCacheStage(): Stage {
  const lastGets = new Map<string, LastGet>();
  const stage: Stage = async (request, call, next) => {
    const { method, url, headers, cache } = request;
    const { id, epoch, isUnknown = false } = call.identity;
    const context = {
      isCrossOrigin: originOf(url) !== location.origin,
      hasIdentity: isUnknown || id !== undefined,
    };
    if (method !== 'GET' || !(context.isCrossOrigin || cache.fetchCache === 'no-cache'))
      return next(request, { ...call, fetchCache: fetchCacheMode(request, context) });

    const person = digest(JSON.stringify([epoch, headers.filter(([name]) => isSecretName(name))]));
    const last = lastGets.get(url);
    const mode = fetchCacheMode(request, {
      ...context,
      last: last && { ...last, isSamePerson: last.person === person },
    });
    const current: LastGet = { mode, person };
    if (lastGets.size > MAX_REMEMBERED) lastGets.clear();
    lastGets.set(url, current);
    const reply = await next(request, { ...call, fetchCache: mode });
    current.reuse = browserReuse(reply);
    if (mode !== 'default' || current.reuse !== 'unchecked') return reply;
    // Either the server has changed its headers, or this is a copy that a plain fetch has left. Nothing says which.
    discard(reply);
    return stage(request, call, next);
  };
  return stage;
}
