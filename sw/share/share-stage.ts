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
interface Flight {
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
  const flights = new Map<string, Flight>();

  function takeOff(key: string, request: WireRequest, call: CallContext, next: Next): Flight {
    const callers = new Set([call]);
    const controller = new AbortController();
    const sharedPriority = { priority: request.priority ?? 'normal' };
    const land = (): unknown => flights.get(key) === flight && flights.delete(key);
    const reply = next(request, {
      ...call,
      signal: controller.signal,
      sharedPriority,
      onProgress: (count) => callers.forEach((caller) => caller.onProgress?.(count)),
    }).finally(land);
    const flight: Flight = { request, callers, controller, sharedPriority, reply };
    onAbort(controller.signal, land);
    flights.set(key, flight);
    return flight;
  }

  return async (request, call, next) => {
    // A read that is made after a write must see it, so it joins none from before.
    if (call.shareKey === undefined && !isGetOrHead(request.method))
      return next(request, call).finally(() => flights.clear());
    if (call.shareKey === undefined || request.delivery === 'stream' || call.upload)
      return next(request, call);
    call.signal.throwIfAborted();
    const key = flightKey(call.shareKey, request, call);
    const joined = flights.get(key);
    if (joined) call.trace?.({ type: 'shared' });
    const flight = joined ?? takeOff(key, request, call, next);
    const { sharedPriority } = flight;
    const { priority = 'normal' } = request;
    if (PRIORITIES.indexOf(priority) < PRIORITIES.indexOf(sharedPriority.priority)) {
      sharedPriority.priority = priority;
      sharedPriority.requeue?.();
    }
    const reply = await ride(flight, call);

    // Only the reply says which request headers matter. One that does not suit this caller is not given to it.
    const suits = !joined || isSameVariant(reply, flight.request, request);
    if (suits && isWhole(reply) && !reply.opaque) return reply;
    if (suits && !flight.isTaken) {
      flight.isTaken = true;
      flight.callers.add(call);
      follow(call.signal, flight.controller);
      return reply;
    }
    if (flight.callers.size === 0 && !flight.isTaken) {
      flight.isTaken = true;
      discard(reply);
    }
    return next(request, call);
  };
}

/** Calls share only if they would treat the network alike. */
function flightKey(shareKey: string, request: WireRequest, call: CallContext): string {
  const { method, init, retry, timeouts, maxBodyBytes, delivery, cache } = request;
  const conditions = request.headers.filter(([name]) => CONDITION.test(name));
  const patience = [
    retry,
    timeouts?.headers,
    timeouts?.stall,
    maxBodyBytes,
    call.hasFallback && [cache.validTime],
  ];
  return shareKey + JSON.stringify([method, delivery, conditions, init, cache.fetchCache, patience]);
}

function ride(flight: Flight, call: CallContext): Promise<Reply> {
  flight.callers.add(call);
  return new Promise((resolve, reject) => {
    const stop = onAbort(call.signal, (reason) => {
      flight.callers.delete(call);
      if (flight.callers.size === 0) flight.controller.abort(reason);
      reject(reason);
    });
    void flight.reply
      .finally(() => {
        stop();
        flight.callers.delete(call);
      })
      .then(resolve, reject);
  });
}

function isSameVariant(reply: Reply, sent: WireRequest, wanted: WireRequest): boolean {
  const vary = varyNames(reply.headers);
  return !vary.includes('*') && variantId('', vary, sent.headers) === variantId('', vary, wanted.headers);
}
