import { LimitError } from '../../sw/protocol/errors.js';
import { toResponse } from '../../sw/protocol/response.js';
import { fromWireError } from '../../sw/protocol/wire-error.js';
import { HttpStatusError } from '../reply/errors.js';
import type { Runtime } from '../runtime/runtime.js';

/** Waits for the server's reply to a write, which is then forgotten. */
export async function resultOf(runtime: Runtime, id: string): Promise<Response> {
  const outcome = await runtime.outbox.waiters.outcome(id);
  if (outcome.state === 'unknown') {
    throw new DOMException(
      "The write was discarded, is someone else's, or its result has been read or has expired",
      'NotFoundError',
    );
  }
  const { method, url } = outcome;
  if (outcome.state === 'lost')
    throw fromWireError({ name: 'StorageError', message: '', ...outcome.error, method, url });
  const { reply, isTruncated } = outcome;
  if (outcome.state === 'failed') throw new HttpStatusError(outcome, reply);
  // If the result cannot be removed now, it goes when its time is up.
  await runtime.link.run('outbox.discard', { id }).catch(() => {});
  const error =
    isTruncated &&
    new LimitError('The write was delivered, but its reply was too large to keep', { method, url });
  return toResponse(
    reply,
    error ? new ReadableStream({ start: (stream) => stream.error(error) }) : reply.body,
  );
}
