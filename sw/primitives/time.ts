import { onAbort } from './abort.js';
import { pastTime } from './clock.js';

/** `setTimeout` fires at once for anything longer. */
const MAX_DELAY = 2 ** 31 - 1;

/** Calls back after `ms`, or never for `false`. Returns a function that cancels. */
export function after(ms: number | false, callback: () => void): () => void {
  if (ms === false || ms === Infinity) return () => {};
  const timer = setTimeout(callback, Math.min(ms, MAX_DELAY));
  return () => clearTimeout(timer);
}

export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const cancel = after(ms, () => {
      stop();
      resolve();
    });
    const stop = onAbort(signal, (reason) => {
      cancel();
      reject(reason);
    });
  });
}

/** Settles like `work`, or resolves to `undefined` after `ms`. The work goes on. */
export function within<T>(ms: number | false, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const cancel = after(ms, () => resolve(undefined));
    void work.then(resolve, reject).then(cancel);
  });
}

let lastStamp = 0;

/** `Date.now()` plus a fraction that keeps the stamps of one millisecond distinct and in order. */
export function stamp(): number {
  const now = Date.now();
  lastStamp = pastTime(lastStamp, now) >= now ? lastStamp + 2 ** -10 : now;
  return lastStamp;
}
