import { NetworkError, TimeoutError } from '../protocol/errors.js';
import type { ReplyHead } from '../protocol/request.js';

/** How an attempt ended. */
export type Outcome<R = Pick<ReplyHead, 'status' | 'retryAfter'>> = { reply: R } | { error: unknown };

export function outcomeOf<R>(attempt: Promise<R>): Promise<Outcome<R>> {
  return attempt.then(
    (reply) => ({ reply }),
    (error: unknown) => ({ error }),
  );
}

export function unwrap<R>(outcome: Outcome<R>): R {
  if ('error' in outcome) throw outcome.error;
  return outcome.reply;
}

/** Whether the network or the server failed. An abort or a 4xx is no such failure. */
export function isFailure(outcome: Outcome): boolean {
  if ('reply' in outcome) return outcome.reply.status >= 500 && outcome.reply.status < 600;
  return outcome.error instanceof NetworkError || outcome.error instanceof TimeoutError;
}
