import { getHeader } from '../protocol/header-list.js';
import type { Stage } from '../stage.js';

/** Adds the signed-in person's headers to a request for their origin, unless it has its own. */
export const credentialsStage: Stage = (request, call, next) => {
  const { credentials } = call.identity;
  if (!credentials || !request.url.startsWith(`${credentials.origin}/`)) return next(request, call);
  const missing = credentials.headers.filter(([name]) => getHeader(request.headers, name) === undefined);
  return next({ ...request, headers: [...request.headers, ...missing] }, call);
};
