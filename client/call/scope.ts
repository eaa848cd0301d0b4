import { onAbort } from '../../sw/primitives/abort.js';
import type { Call } from './call.js';

type AnyCall = PromiseLike<unknown> & Pick<Call<unknown>, 'cancel'>;

/** Where TypeScript's `lib` has `using`. */
type Disposes = SymbolConstructor extends { dispose: infer Key extends symbol }
  ? Record<Key, () => void>
  : object;

/** Ties calls to the life of something, such as a component. */
export interface Scope extends Disposes {
  /** Aborts when the scope is disposed of. Give it to a request's `signal` to cover a stream or a watch. */
  readonly signal: AbortSignal;
  /** Runs a call, and cancels it if the scope is disposed of first. */
  run<C extends AnyCall>(call: C): Promise<Awaited<C>>;
  /** Runs calls side by side. The first failure cancels the rest. */
  all<const Calls extends readonly AnyCall[]>(
    calls: Calls,
  ): Promise<{ -readonly [I in keyof Calls]: Awaited<Calls[I]> }>;
  /** Cancels its calls, and any that it is given later. */
  dispose(this: void): void;
}

export function createScope(): Scope {
  const controller = new AbortController();
  const { signal } = controller;
  const all: Scope['all'] = (calls) => {
    const cancel = (reason?: unknown): void => calls.forEach((call) => call.cancel(reason));
    const stop = onAbort(signal, cancel);
    return Promise.all(calls)
      .catch((error: unknown) => {
        cancel();
        throw error;
      })
      .finally(stop);
  };
  const dispose = (): void => controller.abort();
  const run: Scope['run'] = (call) => all([call]).then(([value]) => value);
  // Where the browser has `using`, a scope works with it.
  return { signal, all, run, dispose, ...(Symbol.dispose && { [Symbol.dispose]: dispose }) };
}
