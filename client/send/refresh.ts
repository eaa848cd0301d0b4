// The two ways in which a stored reply is served while the request goes on in the background.
import { follow } from '../../sw/primitives/abort.js';
import { after } from '../../sw/primitives/time.js';
import { isRead, type ReplyHead, type WireCache } from '../../sw/protocol/request.js';
import type { Attempt } from './attempt.js';

/** `release` lets go of a result that no one is given. */
export async function withRefresh<T extends { head: ReplyHead }>(
  attempt: Attempt,
  tryOnce: (attempt: Attempt) => Promise<T>,
  release: (result: T) => unknown = () => {},
): Promise<T> {
  const { spec, request } = attempt;
  const runtime = spec.client.runtime();
  const withCache = (cache: WireCache, signal: AbortSignal): Attempt => ({
    ...attempt,
    spec: { ...spec, onProgress: undefined },
    request: { ...request, cache: { ...request.cache, ...cache } },
    signal,
  });
  // The caller has its value, so a refresh that fails only leaves the entry as it was.
  const inBackground = (result: Promise<T>): void => void runtime.track(result.then(release).catch(() => {}));

  const softTimeout = spec.settings.cache?.softTimeout;
  if (
    softTimeout === undefined ||
    request.cache.mode !== 'REQUEST_NETWORK_FAILED_READ_CACHE' ||
    !isRead(request)
  ) {
    const result = await tryOnce(attempt);
    if (result.head.needsRefresh)
      inBackground(tryOnce(withCache({ revalidate: true }, new AbortController().signal)));
    return result;
  }

  const controller = new AbortController();
  const detach = follow(attempt.signal, controller);
  const fresh = tryOnce({ ...attempt, signal: controller.signal });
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
      () => void tryOnce(withCache({ mode: 'ONLY_CACHE' }, attempt.signal)).then(serve, () => {}),
    );
    void fresh.then(resolve, reject).then(() => {
      isSettled = true;
      cancel();
    });
  });
}
