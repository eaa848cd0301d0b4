// The two ways in which a stored reply is served while the request goes on in the background.
import { follow } from '../../sw/protocol/abort.js';
import { isRead, type ReplyHead, type WireCache } from '../../sw/protocol/request.js';
import { after } from '../../sw/protocol/time.js';
import type { Trip } from './exchange.js';

/** `release` lets go of a result that no one is given. */
export async function withRefresh<T extends { head: ReplyHead }>(
  trip: Trip,
  attempt: (trip: Trip) => Promise<T>,
  release: (result: T) => unknown = () => {},
): Promise<T> {
  const { spec, request } = trip;
  const hub = spec.client.hub();
  const withCache = (cache: WireCache, signal: AbortSignal): Trip => ({
    ...trip,
    spec: { ...spec, onProgress: undefined },
    request: { ...request, cache: { ...request.cache, ...cache } },
    signal,
  });
  // The caller has its value, so a refresh that fails only leaves the entry as it was.
  const inBackground = (result: Promise<T>): void => void hub.track(result.then(release).catch(() => {}));

  const softTimeout = spec.settings.cache?.softTimeout;
  if (
    softTimeout === undefined ||
    request.cache.mode !== 'REQUEST_NETWORK_FAILED_READ_CACHE' ||
    !isRead(request)
  ) {
    const result = await attempt(trip);
    if (result.head.needsRefresh)
      inBackground(attempt(withCache({ revalidate: true }, new AbortController().signal)));
    return result;
  }

  const controller = new AbortController();
  const detach = follow(trip.signal, controller);
  const fresh = attempt({ ...trip, signal: controller.signal });
  return new Promise((resolve, reject) => {
    let isSettled = false;
    const serve = (stored: T): void => {
      if (isSettled) return void release(stored);
      detach();
      inBackground(fresh);
      resolve(stored);
    };
    // With no valid entry, the call goes on waiting for the network.
    const cancel = after(
      softTimeout,
      () => void attempt(withCache({ mode: 'ONLY_CACHE' }, trip.signal)).then(serve, () => {}),
    );
    void fresh.then(resolve, reject).then(() => {
      isSettled = true;
      cancel();
    });
  });
}
