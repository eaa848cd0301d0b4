import { Canceller, follow, onAbort } from '../../sw/primitives/abort.js';
import type { RequestSpec } from '../request/spec.js';
import { SignIn } from '../runtime/sign-in.js';
import { abortable } from './operators.js';
import type { Item, Producer } from './producer.js';

/** The one run of a call, which any number of callers can await and one can iterate. */
export class Execution<T> {
  readonly controller = new Canceller();
  readonly #producer: Producer<T>;
  readonly #spec: RequestSpec | undefined;
  /** The last value. It is there once the run has started. */
  outcome: Promise<Item<T>> | undefined;

  constructor(producer: Producer<T>, spec: RequestSpec | undefined) {
    this.#producer = producer;
    this.#spec = spec;
  }

  /** Runs to the end, unless it has started. */
  start(): Promise<Item<T>> {
    return (this.outcome ??= lastItem(async (keep) => {
      for await (const item of this.#items()) keep(item);
    }));
  }

  /** Runs as fast as the values are taken. A run that has started gives only its last value. */
  async *values(): AsyncGenerator<T, void> {
    if (this.outcome) return yield (await this.outcome).value;
    const { signal } = this.controller;
    let keep = (_item: Item<T>): void => {};
    let end = (): void => {};
    let fail = (_error: unknown): void => {};
    this.outcome = lastItem((keepItem) => {
      keep = keepItem;
      return new Promise((resolve, reject) => ([end, fail] = [resolve, reject]));
    });
    const stop = onAbort(signal, fail);
    try {
      for await (const item of this.#items()) {
        keep(item);
        yield item.value;
      }
    } catch (error) {
      fail(error);
      throw error;
    } finally {
      stop();
      end();
    }
  }

  async *#items(): AsyncGenerator<Item<T>, void> {
    const { controller } = this;
    const runtime = this.#spec?.client.runtime();
    const calls = runtime?.calls.set(controller, this.#spec?.tags ?? []);
    const signIn = this.#spec?.signIn ?? new SignIn(runtime?.identity);
    const stops = this.#spec?.signals.map((signal) => follow(signal, controller)) ?? [];
    try {
      yield* abortable(this.#producer, { signal: controller.signal, signIn });
    } finally {
      calls?.delete(controller);
      for (const stop of stops) stop();
    }
  }
}

function lastItem<T>(run: (keep: (item: Item<T>) => void) => Promise<void>): Promise<Item<T>> {
  let last: Item<T> | undefined;
  const outcome = run((item) => (last = item)).then(
    () => last ?? Promise.reject(new RangeError('The call gave no value')),
  );
  // A call that was only started, or is being iterated, may never be awaited.
  outcome.catch(() => {});
  return outcome;
}
