import { NetworkError, TimeoutError } from '../protocol/errors.js';
import { IDEMPOTENT_METHODS, type RetryOptions } from '../protocol/policies.js';
import { isRepeatable, type ReplyHead, type WireRequest } from '../protocol/request.js';

const DEFAULTS: Required<RetryOptions> = {
  limit: 2,
  methods: IDEMPOTENT_METHODS,
  statuses: [408, 429, 500, 502, 503, 504],
  delay: 300,
  maxDelay: 30_000,
  maxRetryAfter: 60_000,
};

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

/** Doubles with each retry. `random`, from 0 up to 1, adds up to half. */
export function backoff(retries: number, delay: number, maxDelay: number, random: number): number {
  return Math.min(maxDelay, delay * 2 ** Math.min(retries, 64) * (1 + random / 2));
}

/** How long to wait before another attempt, given how many retries were made, or `undefined` for no more. */
export function retryDelay(
  request: WireRequest,
  outcome: Outcome,
  retries: number,
  random: number,
): number | undefined {
  if (request.retry === false) return undefined;
  const policy = { ...DEFAULTS, ...request.retry };
  if (retries >= policy.limit || !isRepeatable(request, policy.methods)) return undefined;
  if ('reply' in outcome) {
    const { status, retryAfter } = outcome.reply;
    if (!policy.statuses.includes(status)) return undefined;
    if (retryAfter !== undefined) return retryAfter <= policy.maxRetryAfter ? retryAfter : undefined;
  } else {
    const { error } = outcome;
    const isTransient =
      error instanceof NetworkError || (error instanceof TimeoutError && error.phase === 'headers');
    if (!isTransient) return undefined;
  }
  return backoff(retries, policy.delay, policy.maxDelay, random);
}
