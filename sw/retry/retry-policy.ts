import { NetworkError, TimeoutError } from '../protocol/errors.js';
import { IDEMPOTENT_METHODS, type RetryOptions } from '../protocol/policies.js';
import { isRepeatable, type WireRequest } from '../protocol/request.js';
import type { Outcome } from '../stage/outcome.js';

const DEFAULTS: Required<RetryOptions> = {
  limit: 2,
  methods: IDEMPOTENT_METHODS,
  statuses: [408, 429, 500, 502, 503, 504],
  delay: 300,
  maxDelay: 30_000,
  maxRetryAfter: 60_000,
};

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
  const policy = request.retry ? { ...DEFAULTS, ...request.retry } : DEFAULTS;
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
