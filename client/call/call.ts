import { onAbort } from '../../sw/primitives/abort.js';
import { checkAmount, checkCount, checkFields, checkFunction } from '../../sw/primitives/checks.js';
import { describeRequest, type RequestSpec } from '../request/spec.js';
import { Execution } from './execution.js';
import { compareKeys, distinctBy, type SortKey } from './lists.js';
import { withMeta, type Meta, type WithMeta } from './meta.js';
import { mapItems, pause, recover, repeat, retry, startWith, timeout, type Awaitable } from './operators.js';
import type { Producer } from './producer.js';
import { watch, type WatchOptions } from './watch.js';

export type Result<T> = { ok: true; value: T } | { ok: false; error: unknown };

/**
 * A request that is ready to run. It is lazy and runs once: awaiting it twice gives the same result. An operator
 * returns a new call, and acts only on what stands before it. Times are in milliseconds.
 */
export class Call<T, M = Meta> implements Promise<T>, AsyncIterable<T> {
  readonly [Symbol.toStringTag] = 'Call';
  /** What `clone` runs. */
  readonly #recipe: Producer<T>;
  readonly #producer: Producer<T>;
  readonly #spec: RequestSpec | undefined;
  #execution: Execution<T> | undefined;
  /** @internal Stands for the parser of a request with no operator, so that live reads can tell equal calls. */
  parsedBy?: string | object;

  /** @internal */
  constructor(recipe: Producer<T>, spec?: RequestSpec, producer = recipe) {
    this.#recipe = recipe;
    this.#producer = producer;
    this.#spec = spec;
  }

  /** @internal */
  get parts(): { recipe: Producer<T>; spec: RequestSpec | undefined } {
    return { recipe: this.#recipe, spec: this.#spec };
  }

  /** Runs the call, and gives its last value. */
  // oxlint-disable-next-line no-thenable -- being awaitable is the point
  then<A = T, B = never>(
    onValue?: ((value: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return this.#run
      .start()
      .then(({ value }) => value)
      .then(onValue, onError);
  }

  catch<B = never>(onError?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<T | B> {
    return this.then(undefined, onError);
  }

  finally(action?: (() => void) | null): Promise<T> {
    return this.then().finally(action);
  }

  /** Runs the call, and yields each value. Leaving the loop ends it. */
  [Symbol.asyncIterator](): AsyncIterator<T> {
    return this.#run.values();
  }

  /** Begins without waiting. A failure shows when the call is awaited. */
  start(): this {
    void this.#run.start();
    return this;
  }

  /** Aborts the request. The call rejects at once with the reason, by default an `AbortError`. */
  cancel(reason?: unknown): void {
    this.#run.controller.abort(reason);
  }

  /** The same call, not yet run. */
  clone(): Call<T, M> {
    return new Call(this.#recipe, this.#spec);
  }

  /** Applies an operator of your own. */
  pipe<R>(operator: (call: this) => R): R {
    return operator(this);
  }

  /** Up to `times` more attempts after a failure that passes `test`. It replaces the worker's own retries. */
  retry(times = 1, period = 0, test: (error: unknown) => Awaitable<boolean> = () => true): Call<T, M> {
    checkCount('times', times);
    checkAmount('period', period);
    checkFunction('test', test);
    return this.#derive((producer) => retry(producer, times, period, test));
  }

  /** `times` runs in all, or until `stop` accepts a value. Iterate the call to see each one. */
  repeat(times = Infinity, period = 0, stop: (value: T) => Awaitable<boolean> = () => false): Call<T, M> {
    checkCount('times', times, 1);
    checkAmount('period', period);
    checkFunction('stop', stop);
    return this.#derive((producer) => repeat(producer, times, period, stop));
  }

  /** Aborts what stands before it, and fails with a `TimeoutError`, if that takes longer. */
  timeout(ms: number): Call<T, M> {
    checkAmount('timeout', ms);
    return this.#derive((producer) => timeout(producer, ms, () => describeRequest(this.#spec)));
  }

  /** Holds each value back. */
  delay(ms: number): Call<T, M> {
    checkAmount('delay', ms);
    return this.#derive((producer) =>
      mapItems(producer, ({ value }, run) => pause(ms, run).then(() => value)),
    );
  }

  /** Waits before starting. */
  startDelay(ms: number): Call<T, M> {
    checkAmount('startDelay', ms);
    return this.#derive((producer) => startWith(producer, (run) => pause(ms, run)));
  }

  /** The signal aborts with the call, for passing on to other work. */
  map<U>(change: (value: T, signal: AbortSignal) => Awaitable<U>): Call<U, M> {
    checkFunction('map', change);
    return this.#derive((producer) => mapItems(producer, ({ value }, { signal }) => change(value, signal)));
  }

  onStart(action: (signal: AbortSignal) => unknown): Call<T, M> {
    checkFunction('onStart', action);
    return this.#derive((producer) => startWith(producer, ({ signal }) => action(signal)));
  }

  onEach(action: (value: T) => unknown): Call<T, M> {
    checkFunction('onEach', action);
    return this.map(async (value) => {
      await action(value);
      return value;
    });
  }

  /** Gives a fallback in place of a failure. A cancel still rejects, here and in the next three. */
  onErrorReturn<U = T>(fallback: (error: unknown) => Awaitable<U>): Call<T | U, Partial<Meta>> {
    checkFunction('onErrorReturn', fallback);
    return this.#derive((producer) => recover(producer, fallback));
  }

  onErrorReturnItem<U = T>(item: U): Call<T | U, Partial<Meta>> {
    return this.onErrorReturn(() => item);
  }

  orUndefined(): Call<T | undefined, Partial<Meta>> {
    return this.onErrorReturnItem(undefined);
  }

  toResult(): Call<Result<T>, Partial<Meta>> {
    return this.map((value): Result<T> => ({ ok: true, value })).onErrorReturn((error) => ({
      ok: false,
      error,
    }));
  }

  /** Gives the value together with its reply's status, headers, source and age. */
  withMeta(): Call<WithMeta<T, M>, M> {
    return this.#derive((producer) => mapItems(producer, withMeta<T, M>));
  }

  /** Yields the stored value if there is a valid one, and then the network's, each with its meta. */
  cacheThenNetwork(): Call<WithMeta<T, M>, M> {
    return this.#derive<T, M>(
      (producer) => (run) => producer({ ...run, steps: { cache: 'valid', network: true } }),
    ).withMeta();
  }

  /**
   * Like `cacheThenNetwork`, and goes on: it fires when any tab changes the entry, and fetches again when that is
   * invalidated or the identity changes. Returns the function that stops it.
   */
  watch(callback: (update: WithMeta<T, M>) => void, options: WatchOptions = {}): () => void {
    checkFunction('watch', callback);
    if (!this.#spec) throw new TypeError('Only a request can be watched');
    const checked = checkFields<WatchOptions>('', options, {
      onError: checkFunction,
      onReset: checkFunction,
    });
    return watch(this.#recipe, this.#spec, (item) => callback(withMeta(item)), checked);
  }

  filter<E, K extends E>(
    this: Call<readonly E[], M>,
    test: (item: E, index: number) => item is K,
  ): Call<K[], M>;
  filter<E>(this: Call<readonly E[], M>, test: (item: E, index: number) => unknown): Call<E[], M>;
  filter<E>(this: Call<readonly E[], M>, test: (item: E, index: number) => unknown): Call<E[], M> {
    return this.#mapList('filter', (list) => list.filter(test));
  }

  /** Keeps the first item with each key. */
  distinctBy<E>(this: Call<readonly E[], M>, keyOf: (item: E) => unknown): Call<E[], M> {
    return this.#mapList('distinctBy', (list) => distinctBy(list, keyOf));
  }

  /** A stable sort. Items with no key come last. */
  sortBy<E>(
    this: Call<readonly E[], M>,
    keyOf: (item: E) => SortKey,
    order: 'asc' | 'desc' = 'asc',
  ): Call<E[], M> {
    const compare = compareKeys(order);
    return this.#mapList('sortBy', (list) => [...list].sort((a, b) => compare(keyOf(a), keyOf(b))));
  }

  take<E>(this: Call<readonly E[], M>, count: number): Call<E[], M> {
    checkCount('take', count);
    return this.#mapList('take', (list) => list.slice(0, count));
  }

  slice<E>(this: Call<readonly E[], M>, start: number, end?: number): Call<E[], M> {
    return this.#mapList('slice', (list) => list.slice(start, end));
  }

  get #run(): Execution<T> {
    return (this.#execution ??= new Execution(this.#producer, this.#spec));
  }

  #mapList<U>(name: string, change: (list: T) => U): Call<U, M> {
    return this.map((list) => {
      if (!Array.isArray(list))
        throw new TypeError(`${name} needs an array, and the call gave another value`);
      return change(list);
    });
  }

  /** A call made from one that has started takes that run's outcome first, so that nothing is sent twice. */
  #derive<U, N = M>(operator: (producer: Producer<T>) => Producer<U>): Call<U, N> {
    const recipe = this.#recipe;
    const producer = this.#producer;
    const started = this.#execution;
    if (!started) return new Call(operator(recipe), this.#spec, operator(producer));
    let isTaken = false;
    const adopted: Producer<T> = async function* (run) {
      if (isTaken) return yield* recipe(run);
      isTaken = true;
      const stop = onAbort(run.signal, (reason) => started.controller.abort(reason));
      yield await started.start().finally(stop);
    };
    return new Call(operator(recipe), this.#spec, operator(adopted));
  }
}

/** A call of your own, such as the result of an operator. It gives the promise's value, or each one yielded. */
export function createCall<T>(
  work: (signal: AbortSignal) => AsyncGenerator<T> | PromiseLike<T>,
): Call<T, Partial<Meta>> {
  checkFunction('createCall', work);
  return new Call<T, Partial<Meta>>(async function* ({ signal, signIn }) {
    signIn.throwIfEnded();
    const result = work(signal);
    const stop = onAbort(signal, (reason) => result instanceof Call && result.cancel(reason));
    try {
      if (!(Symbol.asyncIterator in result)) return yield { value: await result };
      for await (const value of result) yield { value };
    } finally {
      stop();
    }
  });
}
