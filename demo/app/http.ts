import { createClient, HttpStatusError, NetworkError, TimeoutError } from 'wayhouse';

export const http = createClient({ baseUrl: '/api' });

/** An error in words for the person at the screen. */
export function explain(error: unknown): string {
  if (error instanceof NetworkError || error instanceof TimeoutError) return 'The server cannot be reached.';
  if (error instanceof HttpStatusError && error.headers.get('content-type') === 'application/json') {
    return `${JSON.parse(error.body).error}.`;
  }
  return error instanceof Error ? error.message : String(error);
}
