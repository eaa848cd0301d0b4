// One sending of a request to the worker, which whole and streamed replies have in common.
import { follow } from '../../sw/primitives/abort.js';
import { compact } from '../../sw/primitives/compact.js';
import { after } from '../../sw/primitives/time.js';
import { StorageError, timedOut } from '../../sw/protocol/errors.js';
import type { Question, Update } from '../../sw/protocol/operations.js';
import { TOTAL_TIMEOUT_GRACE } from '../../sw/protocol/policies.js';
import { byteSize, isRepeatable, type WireReply, type WireRequest } from '../../sw/protocol/request.js';
import type { Selectable } from '../../sw/protocol/selector.js';
import type { RequestSpec } from '../request/spec.js';
import type { SignIn } from '../runtime/sign-in.js';
import { ProgressMeter } from './progress-meter.js';
import { checkUploadOptions, upload } from './upload.js';

export interface Attempt {
  spec: RequestSpec;
  request: WireRequest;
  signal: AbortSignal;
  signIn: SignIn;
  madeAt: number;
  onEntry?: ((entry: Selectable) => void) | undefined;
}

export interface Receiver {
  /** Whether to be asked about a reply before it is stored. */
  verify: boolean;
  onAsk(question: Question): unknown;
  onUpdate?(update: Update): void;
  /** The caller has part of the reply, so the request cannot start over. */
  hasBegun?(): boolean;
  /** The size of the body that was received. */
  size(result: WireReply | undefined): number;
}

export async function sendAttempt(
  attempt: Attempt,
  receiver: Receiver,
  isRepeat = false,
): Promise<WireReply | undefined> {
  const { spec, request, signal, madeAt, onEntry } = attempt;
  const { link, events } = spec.client.runtime();
  const downloaded = spec.onProgress && new ProgressMeter(spec.onProgress);
  const uploaded = spec.onUploadProgress && new ProgressMeter(spec.onUploadProgress);
  if (uploaded) checkUploadOptions(request.init);
  const interests = compact({
    events: events.isWanted || undefined,
    progress: downloaded && true,
    upload: uploaded && byteSize(request.body) > 0,
    entry: onEntry && true,
    verify: receiver.verify,
  });
  const reply = await withDeadline(request, signal, (limited) =>
    link.run(
      'fetch',
      { request, interests },
      {
        signal: limited,
        madeAt,
        request,
        fetch: spec.settings.fetch,
        canResend: () => isRepeatable(request) && !receiver.hasBegun?.(),
        onUpdate: (update) => {
          attempt.signIn.hear(update);
          if (update.kind === 'event') events.emit(update.event);
          else if (update.kind === 'entry') onEntry?.(update.entry);
          else if (update.kind === 'progress') downloaded?.update(update);
          else receiver.onUpdate?.(update);
        },
        onAsk: (question, wanted) =>
          question.kind === 'upload' && uploaded
            ? upload(question.request, question.limits, uploaded, wanted)
            : receiver.onAsk(question),
      },
    ),
  );
  try {
    if (reply?.body instanceof Blob) reply.body = await reply.body.arrayBuffer();
  } catch (cause) {
    // A large hit is read from the disk only now, and its entry may have gone meanwhile.
    if (!isRepeat) return sendAttempt(attempt, receiver, true);
    throw new StorageError('The stored reply could not be read', { ...request, cause });
  }
  // A body that came as a Blob has been read above.
  const result = reply as WireReply | undefined;
  uploaded?.finish(byteSize(request.body));
  downloaded?.finish(receiver.size(result));
  return result;
}

/** The worker keeps `timeouts.total`. This ends a call that is still waiting for a worker by then. */
export function withDeadline<T>(
  request: WireRequest,
  signal: AbortSignal,
  run: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const total = request.timeouts?.total;
  if (!total) return run(signal);
  const controller = new AbortController();
  const stopFollowing = follow(signal, controller);
  const cancel = after(total + TOTAL_TIMEOUT_GRACE, () =>
    controller.abort(timedOut('total', total, request)),
  );
  return run(controller.signal).finally(() => {
    cancel();
    stopFollowing();
  });
}
