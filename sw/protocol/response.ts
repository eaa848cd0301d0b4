import { NO_BODY_STATUSES } from '../primitives/body-length.js';
import type { ReplyHead } from './request.js';

/** A real `Response` for a reply. It also shows what the constructor cannot set: the URL, or a status like 999. */
export function toResponse(head: ReplyHead, body: BodyInit | null): Response {
  const { status, statusText, headers } = head;
  const response = new Response(NO_BODY_STATUSES.includes(status) ? null : body, {
    status: status >= 200 && status <= 599 ? status : 599,
    // Servers send reason phrases in other scripts, which the constructor refuses.
    statusText: /^[\t\x20-\x7e\x80-\xff]*$/.test(statusText) ? statusText : '',
    headers,
  });
  return dress(response, head);
}

/** What an HTTP cache gives for a miss where only the cache may answer (RFC 9111 section 5.2.1.7). */
export function cacheMissResponse(url: string): Response {
  const head = { status: 504, statusText: 'Gateway Timeout', headers: [], url, redirected: false };
  return toResponse({ ...head, type: 'default', source: 'cache', receivedAt: Date.now() }, null);
}

function dress(response: Response, head: ReplyHead): Response {
  const clone = (): Response => dress(Response.prototype.clone.call(response), head);
  const { status, url, redirected, type } = head;
  for (const [name, value] of Object.entries({ status, url, redirected, type, clone })) {
    Object.defineProperty(response, name, { value, configurable: true, writable: true });
  }
  return response;
}
