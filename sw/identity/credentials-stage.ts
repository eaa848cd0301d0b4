import { getHeader, withHeader, type HeaderList } from '../primitives/header-list.js';
import type { WireRequest } from '../protocol/request.js';
import type { Identity, Stage } from '../stage/stage.js';

/** The person's headers for this URL. Only their own origin gets any. */
export function credentialsFor(url: string, { credentials }: Identity): HeaderList | undefined {
  return credentials && url.startsWith(`${credentials.origin}/`) ? credentials.headers : undefined;
}

/**
 * Whether a watch or an event stream has started again after a sign-out, and no one has signed in since. The session's
 * cookie may still be there, so such a request goes with no credentials, and none are renewed for it.
 */
export function isAfterSignOut({ signIn }: WireRequest, { id }: Identity): boolean {
  return id === undefined && signIn?.isRestart === true;
}

/** Adds the signed-in person's headers to a request for their origin, unless it has its own. */
export const credentialsStage: Stage = (request, call, next) => {
  if (isAfterSignOut(request, call.identity)) {
    const headers = withHeader(request.headers, 'authorization');
    return next({ ...request, headers, init: { ...request.init, credentials: 'omit' } }, call);
  }
  const credentials = credentialsFor(request.url, call.identity);
  if (!credentials) return next(request, call);
  const missing = credentials.filter(([name]) => getHeader(request.headers, name) === undefined);
  return next({ ...request, headers: [...request.headers, ...missing] }, call);
};
