import { follow } from '../primitives/abort.js';
import { after } from '../primitives/time.js';
import { timedOut } from '../protocol/errors.js';
import type { Stage } from '../stage/stage.js';

/** Applies `timeouts.total` below the cache, so that network-first can fall back when it passes. */
export const deadlineStage: Stage = async (request, call, next) => {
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
