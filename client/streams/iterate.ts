import { follow, onAbort } from '../../sw/primitives/abort.js';
import type { RequestSpec } from '../request/spec.js';
import { abortWhenDropped } from './abandoned.js';

const LOOP_EXITED = Symbol();

/**
 * The values of a stream, for `for await`. `batches` gets a request with one signal, which aborts when the loop
 * ends in any way, and is asked for more only once the caller has taken a whole batch.
 */
export function iterate<T>(
  spec: RequestSpec,
  batches: (spec: RequestSpec, signal: AbortSignal) => AsyncIterable<Iterable<T | Promise<T>>>,
): AsyncIterableIterator<T> {
  const controller = new AbortController();
  const loop = values(spec, controller, batches);
  const finish = loop.return.bind(loop);
  // A generator's own `return` waits behind a pending `next`, which on a quiet stream is for ever.
  loop.return = (value) => {
    controller.abort(LOOP_EXITED);
    return finish(value);
  };
  return abortWhenDropped(loop, controller);
}

async function* values<T>(
  spec: RequestSpec,
  controller: AbortController,
  batches: (spec: RequestSpec, signal: AbortSignal) => AsyncIterable<Iterable<T | Promise<T>>>,
): AsyncGenerator<T, void> {
  const { signal } = controller;
  const calls = spec.client.runtime().calls.set(controller, spec.tags);
  const stops = spec.signals.map((other) => follow(other, controller));
  let isAborted = false;
  onAbort(signal, () => {
    isAborted = true;
    calls.delete(controller);
    for (const stop of stops) stop();
  });
  try {
    for await (const batch of batches({ ...spec, signals: [signal] }, signal)) {
      for (const value of batch) {
        yield value;
        if (isAborted) throw signal.reason;
      }
    }
  } catch (error) {
    if (error !== LOOP_EXITED) throw error;
  } finally {
    controller.abort();
  }
}
