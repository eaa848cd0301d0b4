interface Listening {
  callbacks: Set<(reason: unknown) => void>;
  /** Its `Canceller` runs the callbacks, so it needs no listener. */
  isOwn?: boolean;
}

const listening = new WeakMap<AbortSignal, Listening>();

function runCallbacks(this: AbortSignal): void {
  for (const callback of listening.get(this)?.callbacks ?? []) callback(this.reason);
}

/** An `AbortController` for the path of every call, whose signal is cheaper to follow. */
export class Canceller {
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;

  constructor() {
    listening.set(this.signal, { callbacks: new Set(), isOwn: true });
  }

  abort(reason?: unknown): void {
    this.#controller.abort(reason);
    runCallbacks.call(this.signal);
  }
}

/**
 * Calls back when the signal aborts, at once if it has. Returns a function that stops listening.
 * All callbacks share one listener, since browsers take quadratic time to add thousands to one signal.
 */
export function onAbort(signal: AbortSignal | undefined, callback: (reason: unknown) => void): () => void {
  if (signal?.aborted) callback(signal.reason);
  if (!signal || signal.aborted) return () => {};
  const entry = listening.get(signal) ?? { callbacks: new Set() };
  const { callbacks, isOwn } = entry;
  if (!isOwn && callbacks.size === 0) {
    listening.set(signal, entry);
    signal.addEventListener('abort', runCallbacks);
  }
  const run = (reason: unknown): void => {
    stop();
    callback(reason);
  };
  const stop = (): void => {
    if (callbacks.delete(run) && !isOwn && callbacks.size === 0)
      signal.removeEventListener('abort', runCallbacks);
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
