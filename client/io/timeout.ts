import { setAlarm } from './alarm.js';
import { checkOptions, hasMethods, wrongType } from './checks.js';
import { TimeoutError } from './errors.js';
import { guarded } from './read-ahead.js';
import { queued } from './sink-queue.js';
import { abortSink, checkOtherEnd, pieces, type Sink } from './sink.js';
import { isSource, type Source } from './source.js';

/** When to give up on a source or a sink. Give at least one. */
export interface WithTimeoutOptions {
  /** The longest wait, in ms, for one read, flush or close, or for 64 KiB of a write. */
  readonly timeout?: number;
  /** When everything must be done, as a Date or in ms since the epoch. */
  readonly deadline?: Date | number;
  /** Gives up with the signal's reason. */
  readonly signal?: AbortSignal;
}

/**
 * Makes a stalled or late read reject with a TimeoutError. That closes `source`, and later reads reject too.
 *
 * @example
 * withTimeout(source, { timeout: 5_000, deadline: Date.now() + 60_000 });
 */
export function withTimeout(source: Source, options: WithTimeoutOptions): Source;
/** Makes a stalled or late call reject with a TimeoutError. That aborts `sink`, and later calls reject too. */
export function withTimeout(sink: Sink, options: WithTimeoutOptions): Required<Sink>;
export function withTimeout(stream: Source | Sink, options: WithTimeoutOptions): Source | Sink {
  const limits = limitsOf(options);
  if (isSource(stream)) {
    return guarded({
      read: (sink, byteCount) => within(limits, 'read', () => stream.read(sink, byteCount)),
      close: () => stream.close(),
    });
  }
  checkOtherEnd(stream);
  return queued({
    async write(source, byteCount) {
      for (const piece of pieces(source, byteCount)) {
        await within(limits, 'write', () => stream.write(piece, piece.size));
      }
    },
    flush: () => within(limits, 'flush', () => stream.flush()),
    close: () => within(limits, 'close', () => stream.close()),
    abort: (reason) => abortSink(stream, reason),
  });
}

interface Limits {
  readonly timeout: number;
  readonly deadline: number;
  readonly signal: AbortSignal | undefined;
}

function limitsOf(options: WithTimeoutOptions): Limits {
  checkOptions(options);
  const { timeout = Infinity, deadline = Infinity, signal } = options;
  if (options.timeout === undefined && options.deadline === undefined && signal === undefined) {
    throw new TypeError('options must have a timeout, a deadline or a signal.');
  }
  if (typeof timeout !== 'number') throw wrongType('timeout', 'a number', timeout);
  if (!(timeout > 0)) throw new RangeError(`timeout must be over 0 ms; got ${timeout}.`);
  const time = deadline instanceof Date ? deadline.getTime() : deadline;
  if (typeof time !== 'number') throw wrongType('deadline', 'a Date or a number', deadline);
  if (Number.isNaN(time)) throw new RangeError('deadline is not a valid time.');
  if (signal !== undefined && !hasMethods(signal, 'throwIfAborted')) {
    throw wrongType('signal', 'an AbortSignal', signal);
  }
  return { timeout, deadline: time, signal };
}

async function within<T>(limits: Limits, action: string, run: () => Promise<T>): Promise<T> {
  const { timeout, deadline, signal } = limits;
  const left = deadline - Date.now();
  const expiry = (): TimeoutError =>
    new TimeoutError(
      left <= timeout
        ? `The deadline passed before a ${action} was done.`
        : `A ${action} took over ${timeout} ms.`,
    );
  signal?.throwIfAborted();
  if (left <= 0) throw expiry();

  let disarm = (): void => {};
  try {
    return await new Promise<T>((resolve, reject) => {
      const onAbort = (): void => reject(signal?.reason);
      const cancelAlarm = setAlarm(Math.min(timeout, left), () => reject(expiry()));
      signal?.addEventListener('abort', onAbort);
      disarm = () => {
        cancelAlarm();
        signal?.removeEventListener('abort', onAbort);
      };
      run().then(resolve, reject);
    });
  } finally {
    disarm();
  }
}
