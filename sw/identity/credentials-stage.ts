import { getHeader, type HeaderList } from '../primitives/header-list.js';
import type { Identity, Stage } from '../stage/stage.js';

/** The person's headers for this URL. Only their own origin gets any. */
export function credentialsFor(url: string, { credentials }: Identity): HeaderList | undefined {
  return credentials && url.startsWith(`${credentials.origin}/`) ? credentials.headers : undefined;
}

/** Adds the signed-in person's headers to a request for their origin, unless it has its own. */
export const credentialsStage: Stage = (request, call, next) => {
  const credentials = credentialsFor(request.url, call.identity);
  if (!credentials) return next(request, call);
  const missing = credentials.filter(([name]) => getHeader(request.headers, name) === undefined);
  return next({ ...request, headers: [...request.headers, ...missing] }, call);
};
