const callbacksBySignal = new WeakMap<AbortSignal, Set<() => void>>();

function runCallbacks(this: AbortSignal): void {
  for (const callback of callbacksBySignal.get(this) ?? []) callback();
}

/**
 * Calls back when the signal aborts, at once if it has. Returns a function that stops listening.
 * All callbacks share one listener, since browsers take quadratic time to add thousands to one signal.
 */
export function onAbort(signal: AbortSignal | undefined, callback: (reason: unknown) => void): () => void {
  if (signal?.aborted) callback(signal.reason);
  if (!signal || signal.aborted) return () => {};
  const callbacks = callbacksBySignal.get(signal) ?? new Set();
  if (callbacks.size === 0) {
    callbacksBySignal.set(signal, callbacks);
    signal.addEventListener('abort', runCallbacks);
  }
  const run = (): void => {
    stop();
    callback(signal.reason);
  };
  const stop = (): void => {
    if (callbacks.delete(run) && callbacks.size === 0) signal.removeEventListener('abort', runCallbacks);
  };
  callbacks.add(run);
  return stop;
}

/** Aborts the controller along with the signal, until the returned function is called. */
export function follow(signal: AbortSignal | undefined, controller: AbortController): () => void {
  return onAbort(signal, (reason) => controller.abort(reason));
}

/** Settles like `work`, or rejects as soon as the signal aborts. */
export function untilAborted<T>(work: T | PromiseLike<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = onAbort(signal, reject);
    void Promise.resolve(work).then(resolve, reject).then(stop);
  });
}

/** Whether the error is the platform's way of saying that someone cancelled. */
export function isAbortError(error: unknown): boolean {
  return error instanceof DOMException && error.name === 'AbortError';
}
