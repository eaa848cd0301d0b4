// Each operator makes a producer from the one before it. Values are pulled, so no operator sees a later one's errors.
import { follow, isAbortError, untilAborted } from '../../sw/primitives/abort.js';
import { after, sleep } from '../../sw/primitives/time.js';
import { timedOut, type ErrorContext } from '../../sw/protocol/errors.js';
import type { Item, Run, Producer } from './producer.js';

export type Awaitable<T> = T | PromiseLike<T>;

/** No operator swallows or retries a cancel. */
function passCancel(error: unknown, { signal }: Run): void {
  signal.throwIfAborted();
  if (isAbortError(error)) throw error;
}

/** A wait that ends with the run, and when its person leaves. */
export function pause(ms: number, { signal, signIn }: Run): Promise<void> {
  const controller = new AbortController();
  const stops = [follow(signal, controller), signIn.onEnd((reason) => controller.abort(reason))];
  return sleep(ms, controller.signal).finally(() => stops.forEach((stop) => stop()));
}

export function mapItems<T, U>(
  upstream: Producer<T>,
  change: (item: Item<T>, run: Run) => Awaitable<U>,
): Producer<U> {
  return async function* (run) {
    for await (const item of upstream(run)) {
      run.signal.throwIfAborted();
      yield { value: await change(item, run), head: item.head };
    }
  };
}

export function startWith<T>(upstream: Producer<T>, action: (run: Run) => unknown): Producer<T> {
  return async function* (run) {
    await action(run);
    run.signal.throwIfAborted();
    yield* upstream(run);
  };
}

export function retry<T>(
  upstream: Producer<T>,
  times: number,
  period: number,
  test: (error: unknown) => Awaitable<boolean>,
): Producer<T> {
  return async function* (run) {
    for (let retries = 0; ; retries++) {
      try {
        return yield* upstream({ ...run, isRetried: true });
      } catch (error) {
        passCancel(error, run);
        if (retries >= times || !(await test(error))) throw error;
      }
      await pause(period, run);
    }
  };
}

export function repeat<T>(
  upstream: Producer<T>,
  times: number,
  period: number,
  stop: (value: T) => Awaitable<boolean>,
): Producer<T> {
  return async function* (run) {
    for (let runs = 1; ; runs++) {
      for await (const item of upstream(run)) {
        yield item;
        if (await stop(item.value)) return;
      }
      // A watch's look at the cache has nothing to repeat.
      if (runs >= times || run.steps?.network === false) return;
      await pause(period, run);
    }
  };
}

/** Its clock stands still while a value is with a later operator or the caller. */
export function timeout<T>(upstream: Producer<T>, ms: number, describe: () => ErrorContext): Producer<T> {
  return async function* (run) {
    const controller = new AbortController();
    const stopFollowing = follow(run.signal, controller);
    const expire = (): void => controller.abort(timedOut('total', ms, describe()));
    let deadline = performance.now() + ms;
    let cancel = after(ms, expire);
    try {
      for await (const item of abortable(upstream, { ...run, signal: controller.signal, isTimed: true })) {
        const left = deadline - performance.now();
        cancel();
        yield item;
        deadline = performance.now() + left;
        cancel = after(left, expire);
      }
    } finally {
      cancel();
      stopFollowing();
    }
  };
}

export function recover<T, U>(
  upstream: Producer<T>,
  fallback: (error: unknown) => Awaitable<U>,
): Producer<T | U> {
  return async function* (run) {
    try {
      yield* upstream(run);
    } catch (error) {
      passCancel(error, run);
      yield { value: await fallback(error) };
    }
  };
}

/** Fails as soon as the run is aborted, even while a user's function is still at work. */
export async function* abortable<T>(upstream: Producer<T>, run: Run): AsyncGenerator<Item<T>, void> {
  const items = upstream(run);
  try {
    for (;;) {
      run.signal.throwIfAborted();
      const step = await untilAborted(items.next(), run.signal);
      if (step.done) return;
      yield step.value;
    }
  } finally {
    // It may be stuck, so it is not waited for, and its outcome no longer matters.
    items.return().catch(() => {});
  }
}
