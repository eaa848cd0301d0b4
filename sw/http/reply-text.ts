import { getHeader } from '../primitives/header-list.js';
import { bareUtf16, decodeText } from '../primitives/text.js';
import type { WireReply } from '../protocol/request.js';

/** The body of a JSON or HTML reply, decoded as the page would decode it. */
export function replyText({ headers, body }: Pick<WireReply, 'headers' | 'body'>): string {
  const bytes = new Uint8Array(body);
  return decodeText(bytes, getHeader(headers, 'content-type'), bareUtf16(bytes));
}
