import { follow, onAbort } from '../../sw/primitives/abort.js';
import type { Run } from '../call/producer.js';
import type { RequestSpec } from '../request/spec.js';
import { SignIn } from '../runtime/sign-in.js';
import { abortWhenDropped } from './abandoned.js';

const LOOP_EXITED = Symbol();

type Batches<T> = (spec: RequestSpec, run: Run) => AsyncIterable<Iterable<T | Promise<T>>>;

/**
 * The values of a stream, for `for await`. `batches` gets a request with one signal, which aborts when the loop
 * ends in any way, and is asked for more only once the caller has taken a whole batch. When its person leaves, the
 * loop throws, or with `restarts` goes on with new batches for whoever is next.
 */
export function iterate<T>(
  spec: RequestSpec,
  batches: Batches<T>,
  restarts = false,
): AsyncIterableIterator<T> {
  const controller = new AbortController();
  const loop = values(spec, controller, batches, restarts);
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
  batches: Batches<T>,
  restarts: boolean,
): AsyncGenerator<T, void> {
  const { signal } = controller;
  const { calls, identity } = spec.client.runtime();
  calls.set(controller, spec.tags);
  const stops = spec.signals.map((other) => follow(other, controller));
  let isAborted = false;
  onAbort(signal, () => {
    isAborted = true;
    calls.delete(controller);
    for (const stop of stops) stop();
  });
  try {
    for (let signIn = new SignIn(identity); ; signIn = signIn.next()) {
      try {
        for await (const batch of batches({ ...spec, signIn, signals: [signal] }, { signal, signIn })) {
          for (const value of batch) {
            signIn.throwIfEnded();
            yield value;
            if (isAborted) throw signal.reason;
          }
        }
        return;
      } catch (error) {
        if (!restarts || !signIn.hasEnded || isAborted) throw error;
      }
    }
  } catch (error) {
    if (error !== LOOP_EXITED) throw error;
  } finally {
    controller.abort();
  }
}
