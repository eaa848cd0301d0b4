import { redactUrl } from '../http/redact.js';
import type { Stage } from '../stage/stage.js';
import type { Dispatcher } from './dispatcher.js';
import type { RuntimeLimits } from './runtime-limits.js';

/** Holds a slot for one attempt. */
export function dispatchStage(dispatcher: Dispatcher, limits: RuntimeLimits): Stage {
  return async (request, call, next) => {
    const { method, url, tags = [] } = request;
    const queuedAt = call.trace ? performance.now() : 0;
    call.trace?.({ type: 'queued' });
    if (limits.restoring) await limits.restoring;
    const { priority = 'normal' } = call.sharedPriority ?? request;
    const listing = { id: call.id, method, url: redactUrl(url), priority, tags };
    // The URL is absolute and has no user name.
    const [, , host = ''] = url.split('/', 3);
    const release = await dispatcher.acquire(listing, host, call.signal, call.sharedPriority);
    let streaming: Promise<void> | undefined;
    try {
      call.signal.throwIfAborted();
      call.trace?.({ type: 'attempt', queueTime: performance.now() - queuedAt });
      const keepSlot = (until: Promise<void>): void => {
        streaming = until;
      };
      return await next(request, { ...call, keepSlot });
    } finally {
      if (streaming) void streaming.then(release);
      else release();
    }
  };
}
