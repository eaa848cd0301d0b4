import type { Identities } from '../identity/identity.js';
import type { Task } from '../link/task.js';
import { onAbort } from '../primitives/abort.js';
import type { WireRequest } from '../protocol/request.js';
import type { Identity } from '../stage/stage.js';

/** Does the work of a page's request as the person who made it, and aborts the task when they leave. */
export async function asCaller<T>(
  identities: Identities,
  task: Task,
  request: WireRequest,
  work: (identity: Identity) => Promise<T>,
): Promise<T> {
  const end = (reason: unknown): void => {
    task.update({ kind: 'sign-in' });
    task.controller.abort(reason);
  };
  let identity: Identity;
  try {
    identity = await identities.of(task, request);
    identity.left.throwIfAborted();
  } catch (error) {
    end(error);
    throw error;
  }
  const isNews = request.signIn && request.signIn.epoch === undefined && !identity.isUnknown;
  if (isNews) task.updateLater({ kind: 'sign-in', epoch: identity.epoch });
  return work(identity).finally(onAbort(identity.left, end));
}
