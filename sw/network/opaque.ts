import { after } from '../primitives/time.js';

/** A short body has come by then, and its connection can be used again. */
const GRACE = 1000;

/** An opaque reply has no body to cancel, so only its request's controller can hang up. */
export const opaqueRequests = new WeakMap<Response, AbortController>();

/** Ends an opaque reply that nothing will read, and which may otherwise go on for ever. */
export function closeOpaque(response: Response): void {
  const controller = opaqueRequests.get(response);
  after(GRACE, () => controller?.abort());
}
