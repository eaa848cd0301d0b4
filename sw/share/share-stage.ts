import { variantId, varyNames } from '../cache-store/entry.js';
import { follow, onAbort } from '../primitives/abort.js';
import { isGetOrHead, PRIORITIES, type WireRequest } from '../protocol/request.js';
import {
  discard,
  isWhole,
  type CallContext,
  type Next,
  type Reply,
  type SharedPriority,
  type Stage,
} from '../stage/stage.js';

/** One request on behalf of several calls. */
interface SharedRequest {
  request: WireRequest;
  callers: Set<CallContext>;
  controller: AbortController;
  sharedPriority: SharedPriority;
  reply: Promise<Reply>;
  /** A streamed or opaque body can go to one caller only. */
  isTaken?: boolean;
}

const CONDITION = /^(range|if-.*|cache-control|pragma)$/;

/** Lets equal cached reads, from any tab, make one request. It is aborted when its last caller has left. */
export function shareStage(): Stage {
  const inFlight = new Map<string, SharedRequest>();

  function startShared(key: string, request: WireRequest, call: CallContext, next: Next): SharedRequest {
    const callers = new Set([call]);
    const controller = new AbortController();
    const sharedPriority = { priority: request.priority ?? 'normal' };
    const stopSharing = (): unknown => inFlight.get(key) === shared && inFlight.delete(key);
    const reply = next(request, {
      ...call,
      signal: controller.signal,
      sharedPriority,
      onProgress: (count) => callers.forEach((caller) => caller.onProgress?.(count)),
    }).finally(stopSharing);
    const shared: SharedRequest = { request, callers, controller, sharedPriority, reply };
    onAbort(controller.signal, stopSharing);
    inFlight.set(key, shared);
    return shared;
  }

  return async (request, call, next) => {
    // A read that is made after a write must see it, so it joins none from before.
    if (call.shareKey === undefined && !isGetOrHead(request.method))
      return next(request, call).finally(() => inFlight.clear());
    if (call.shareKey === undefined || request.delivery === 'stream' || call.upload)
      return next(request, call);
    call.signal.throwIfAborted();
    const key = sharingKey(call.shareKey, request, call);
    const joined = inFlight.get(key);
    if (joined) call.trace?.({ type: 'shared' });
    const shared = joined ?? startShared(key, request, call, next);
    const { sharedPriority } = shared;
    const { priority = 'normal' } = request;
    if (PRIORITIES.indexOf(priority) < PRIORITIES.indexOf(sharedPriority.priority)) {
      sharedPriority.priority = priority;
      sharedPriority.requeue?.();
    }
    const reply = await waitForReply(shared, call);

    // Only the reply says which request headers matter. One that does not suit this caller is not given to it.
    const isSuitable = !joined || isSameVariant(reply, shared.request, request);
    if (isSuitable && isWhole(reply) && !reply.opaque) return reply;
    if (isSuitable && !shared.isTaken) {
      shared.isTaken = true;
      shared.callers.add(call);
      follow(call.signal, shared.controller);
      return reply;
    }
    if (shared.callers.size === 0 && !shared.isTaken) {
      shared.isTaken = true;
      discard(reply);
    }
    return next(request, call);
  };
}

/** Calls share only if they would treat the network alike. */
function sharingKey(shareKey: string, request: WireRequest, call: CallContext): string {
  const { method, init, retry, timeouts, maxBodyBytes, delivery, cache } = request;
  const conditions = request.headers.filter(([name]) => CONDITION.test(name));
  const limits = [
    retry,
    timeouts?.headers,
    timeouts?.stall,
    maxBodyBytes,
    call.hasFallback && [cache.validTime],
  ];
  return shareKey + JSON.stringify([method, delivery, conditions, init, cache.fetchCache, limits]);
}

function waitForReply(shared: SharedRequest, call: CallContext): Promise<Reply> {
  shared.callers.add(call);
  return new Promise((resolve, reject) => {
    const stop = onAbort(call.signal, (reason) => {
      shared.callers.delete(call);
      if (shared.callers.size === 0) shared.controller.abort(reason);
      reject(reason);
    });
    void shared.reply
      .finally(() => {
        stop();
        shared.callers.delete(call);
      })
      .then(resolve, reject);
  });
}

function isSameVariant(reply: Reply, sent: WireRequest, wanted: WireRequest): boolean {
  const vary = varyNames(reply.headers);
  return !vary.includes('*') && variantId('', vary, sent.headers) === variantId('', vary, wanted.headers);
}
