import { sleep } from '../primitives/time.js';
import { toWireError } from '../protocol/wire-error.js';
import { isFailure, outcomeOf, unwrap } from '../stage/outcome.js';
import { discard, type Stage } from '../stage/stage.js';
import { retryDelay } from './retry-policy.js';

/** Tries again as the policy says. It stands above the dispatcher, so a wait holds no slot. */
export const retryStage: Stage = async (request, call, next) => {
  for (let retries = 0; ; retries++) {
    const outcome = await outcomeOf(next(request, call));
    const delay = call.signal.aborted ? undefined : retryDelay(request, outcome, retries, Math.random());
    if (delay === undefined || (isFailure(outcome) && (await call.hasFallback?.()))) return unwrap(outcome);
    if ('reply' in outcome) discard(outcome.reply);
    const reason = 'reply' in outcome ? String(outcome.reply.status) : toWireError(outcome.error).name;
    call.trace?.({ type: 'retry', delay, reason });
    await sleep(delay, call.signal);
  }
};
