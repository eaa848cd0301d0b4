import type { WireReply } from '../protocol/request.js';
import { replyText } from './reply-text.js';

/** Whether a GraphQL reply, or one in a batch, has `errors` and no `data`. Servers send those with status 200. */
export function isGraphqlFailure(reply: Pick<WireReply, 'headers' | 'body'>): boolean {
  const text = replyText(reply);
  try {
    return (
      text.includes('"errors"') &&
      [JSON.parse(text)].flat().some(({ errors, data }) => errors && data == null)
    );
  } catch {
    // What is not JSON is judged by its status alone.
    return false;
  }
}
