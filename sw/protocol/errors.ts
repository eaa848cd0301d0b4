/** What every error says about the request that it ended. */
export interface ErrorContext {
  method?: string | undefined;
  url?: string | undefined;
  cause?: unknown;
}

/** Names the request without its query, where credentials may stand. */
function describe(message: string, { method, url }: ErrorContext): string {
  return url ? `${message} (${method ? `${method} ` : ''}${url.replace(/[?#].*/s, '')})` : message;
}

export class RequestError extends Error {
  /** The request's method, when the error belongs to a request. */
  readonly method: string | undefined;
  /** The request's whole URL. The message leaves its query out. */
  readonly url: string | undefined;

  constructor(message: string, context: ErrorContext = {}) {
    super(describe(message, context), context);
    this.method = context.method;
    this.url = context.url;
  }
}

/** The server could not be reached, or the reply was cut short. Like fetch's own failure, it is a `TypeError`. */
export class NetworkError extends TypeError {
  override readonly name = 'NetworkError';
  readonly method: string | undefined;
  readonly url: string | undefined;

  constructor(message: string, context: ErrorContext = {}) {
    super(describe(message, context), context);
    this.method = context.method;
    this.url = context.url;
  }
}

export function cutShort({ method, url }: ErrorContext, cause?: unknown): NetworkError {
  return new NetworkError('The reply was cut short', { method, url, cause });
}

export type TimeoutPhase = 'headers' | 'stall' | 'total';

/** A time limit passed. */
export class TimeoutError extends RequestError {
  override readonly name = 'TimeoutError';
  /** Which of the `timeouts` it was. The `timeout` operator gives `total`. */
  readonly phase: TimeoutPhase;

  constructor(message: string, context: ErrorContext & { phase: TimeoutPhase }) {
    super(message, context);
    this.phase = context.phase;
  }
}

export function timedOut(phase: TimeoutPhase, ms: number, { method, url }: ErrorContext): TimeoutError {
  const what = {
    headers: 'No reply came within',
    stall: 'The body stalled for',
    total: 'The call took over',
  };
  const option = phase === 'total' ? '' : `, the limit of timeouts.${phase}`;
  return new TimeoutError(`${what[phase]} ${ms} ms${option}`, { method, url, phase });
}

/** `ONLY_CACHE` found no valid entry. */
export class CacheMissError extends RequestError {
  override readonly name = 'CacheMissError';
}

/** The worker stopped during a call that is not safe to send again. The server may have acted on it. */
export class WorkerLostError extends RequestError {
  override readonly name = 'WorkerLostError';
}

/** The browser's storage failed or is not available. */
export class StorageError extends RequestError {
  override readonly name = 'StorageError';
}

/** A stated limit was passed. */
export class LimitError extends RequestError {
  override readonly name = 'LimitError';
}

export function replyTooLarge(limit: number, { method, url }: ErrorContext): LimitError {
  return new LimitError(
    `The reply is over maxBodyBytes (${limit}). Stream it with toStream() or toDownload(), or raise the limit`,
    { method, url },
  );
}

/** A download does not have the expected digest, or its file changed where it could not start again. */
export class IntegrityError extends RequestError {
  override readonly name = 'IntegrityError';
}

/** The worker could not be started. `url` is its script, and the message gives the likely cause and the fix. */
export class SetupError extends RequestError {
  override readonly name = 'SetupError';
}
