import { follow } from '../../sw/primitives/abort.js';
import { checkFields, checkFunction, checkString } from '../../sw/primitives/checks.js';
import { getHeader } from '../../sw/primitives/header-list.js';
import type { DownloadOrder, Position } from '../../sw/protocol/downloads.js';
import { isRepeatable, type WireRequest } from '../../sw/protocol/request.js';
import type { JobOptions } from '../link/job.js';
import { HttpStatusError } from '../reply/errors.js';
import type { Progress } from '../request/progress.js';
import { withDeadline, type Attempt } from '../send/attempt.js';
import { ProgressMeter } from '../send/progress-meter.js';

export interface DownloadOptions {
  onProgress?: (progress: Progress) => void;
  /** The file's SHA-256 in hex. A file with another is removed, and the call fails with an `IntegrityError`. */
  sha256?: string;
}

export function checkDownloadOptions(options: unknown): DownloadOptions {
  return checkFields<DownloadOptions>('', options, {
    onProgress: checkFunction,
    sha256: (name, value) => {
      const hex = checkString(name, value).toLowerCase();
      if (!/^[\da-f]{64}$/.test(hex)) throw new TypeError(`${name} must be 64 hex digits`);
      return hex;
    },
  });
}

/** Has the worker download to storage, under a name, or into the stream. */
export function download(
  attempt: Attempt,
  target: string | WritableStream,
  options: DownloadOptions,
): Promise<File | undefined> {
  const { spec, madeAt } = attempt;
  const { link, events } = spec.client.runtime();
  const { sha256, onProgress = spec.onProgress } = options;
  if (spec.onUploadProgress || getHeader(attempt.request.headers, 'range') !== undefined)
    throw new TypeError('toDownload cannot be combined with a range or with onUploadProgress');
  const request: WireRequest = {
    ...attempt.request,
    cache: { ...attempt.request.cache, mode: 'ONLY_NETWORK' },
  };
  const order: DownloadOrder = { request, sha256, events: events.isWanted };
  const meter = onProgress && new ProgressMeter(onProgress);
  const position: Position = { loaded: 0, version: undefined };
  const job = (signal: AbortSignal): JobOptions => ({
    signal,
    madeAt,
    request,
    canResend: () => isRepeatable(request),
    onUpdate: (update) => {
      attempt.signIn.hear(update);
      if (update.kind === 'event') events.emit(update.event);
      if (update.kind === 'progress') meter?.update(update);
      if (update.kind === 'version') position.version = update.version;
    },
  });

  async function toStorage(name: string, signal: AbortSignal): Promise<File> {
    // A stored download resumes, so it moves to a newer worker and does not hold the old one up.
    const result = await link.run(
      'downloads.store',
      { ...order, name },
      { ...job(signal), isMovable: isRepeatable(request) },
    );
    if (!(result instanceof File)) throw new HttpStatusError(request, result);
    meter?.finish(result.size);
    return result;
  }

  async function toStream(stream: WritableStream, signal: AbortSignal): Promise<undefined> {
    const writer = stream.getWriter();
    const controller = new AbortController();
    const stopFollowing = follow(signal, controller);
    writer.closed.catch((error: unknown) => controller.abort(error));
    const onAsk: JobOptions['onAsk'] = (question) => {
      if (question.kind !== 'chunk') return undefined;
      position.loaded += question.chunk.byteLength;
      return writer.write(new Uint8Array(question.chunk));
    };
    try {
      const refusal = await link.run(
        'downloads.stream',
        { ...order, position },
        { ...job(controller.signal), onAsk },
      );
      if (refusal) throw new HttpStatusError(request, refusal);
      await writer.close();
      meter?.finish(position.loaded);
    } catch (error) {
      // A stream that has failed by itself cannot be aborted as well.
      writer.abort(error).catch(() => {});
      throw error;
    } finally {
      stopFollowing();
      writer.releaseLock();
    }
  }

  return withDeadline(request, attempt.signal, (signal) =>
    typeof target === 'string' ? toStorage(target, signal) : toStream(target, signal),
  );
}
