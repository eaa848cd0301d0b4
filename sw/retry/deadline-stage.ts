import { follow } from '../primitives/abort.js';
import { after, within } from '../primitives/time.js';
import { timedOut } from '../protocol/errors.js';
import type { WireRequest } from '../protocol/request.js';
import type { CallContext, Stage } from '../stage/stage.js';

/** Storage that is stuck must not hold the request up for long. */
const LOOKUP_WAIT = 1000;

/** Applies `timeouts.total` below the cache, so that network-first can fall back when it passes. */
export const deadlineStage: Stage = async (given, givenCall, next) => {
  const [request, call] = isPatient(given) ? await withoutDefaults(given, givenCall) : [given, givenCall];
  const total = request.timeouts?.total;
  if (!total) return next(request, call);
  const controller = new AbortController();
  follow(call.signal, controller);
  const cancel = after(call.startedAt + total - Date.now(), () =>
    controller.abort(timedOut('total', total, request)),
  );
  try {
    return await next(request, { ...call, signal: controller.signal });
  } finally {
    cancel();
  }
};

/** Whether the caller has a limit of its own on the whole call, or like plain fetch wants none. */
function isPatient({ isPlainFetch, isTimed, timeouts }: WireRequest): boolean {
  return Boolean(isPlainFetch || isTimed || timeouts?.total);
}

/**
 * With `total: 60_000`, the default of 10 s for the headers must not end the call first. The defaults stay where a
 * stored reply is at hand, since giving that after 10 s is better than waiting.
 */
async function withoutDefaults(request: WireRequest, call: CallContext): Promise<[WireRequest, CallContext]> {
  const { isPlainFetch, delivery, timeouts } = request;
  const retry = request.retry ?? (isPlainFetch ? false : undefined);
  if (call.hasFallback && (await within(LOOKUP_WAIT, call.hasFallback())))
    return [{ ...request, retry }, call];
  // A stream outlasts the `timeout` operator, and a download resumes after a stall.
  const stall = delivery === 'stream' ? undefined : false;
  return [
    { ...request, retry, timeouts: { headers: false, stall, ...timeouts } },
    { ...call, hasFallback: undefined },
  ];
}
