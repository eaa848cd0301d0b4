import { untilAborted } from '../../sw/primitives/abort.js';
import { toResponse } from '../../sw/protocol/response.js';
import { enqueue, type EnqueueOptions } from '../outbox/enqueue.js';
import type { RequestSpec } from '../request/spec.js';

/** Stores the write, and waits for the server's own reply, whatever its status. An abort ends only the wait. */
export async function sendQueued(spec: RequestSpec, options: EnqueueOptions): Promise<Response> {
  const [signal] = spec.signals;
  const { link, outbox } = spec.client.runtime();
  spec.signIn?.throwIfEnded();
  const ticket = await untilAborted(enqueue({ ...spec, signals: [] }, options), signal);
  const outcome = await untilAborted(outbox.waiters.outcome(ticket.id), signal);
  if (outcome.state !== 'failed') return ticket.result();
  // The caller now has the refusal, so it must not hold its queue up. If it cannot be removed, it stays listed.
  await link.run('outbox.discard', { id: ticket.id }).catch(() => {});
  return toResponse(outcome.reply, outcome.reply.body);
}
