import { setAlarm } from './alarm.js';
import { checkInteger, checkOptions } from './checks.js';
import { guarded } from './read-ahead.js';
import { queued } from './sink-queue.js';
import { abortSink, checkOtherEnd, pieces, type Sink } from './sink.js';
import { isSource, type Source } from './source.js';

/** The rate of a Throttle. */
export interface ThrottleOptions {
  /** The sustained rate. */
  readonly bytesPerSecond: number;
  /** The most bytes that pass at once, also after a pause. Default: a tenth of a second's worth. */
  readonly burstBytes?: number;
}

/**
 * A budget of bytes a second, shared by every source and sink that it limits.
 *
 * @example
 * const slow = new Throttle({ bytesPerSecond: 50_000 }).limit(source);
 */
export class Throttle {
  readonly #msPerByte: number;
  readonly #burstBytes: number;
  /** When all the bytes granted so far will have been earned. */
  #earnedAt = -Infinity;

  constructor(options: ThrottleOptions) {
    checkOptions(options);
    const { bytesPerSecond } = options;
    checkInteger('bytesPerSecond', bytesPerSecond, 1);
    const { burstBytes = Math.ceil(bytesPerSecond / 10) } = options;
    checkInteger('burstBytes', burstBytes, 1);
    this.#msPerByte = 1000 / bytesPerSecond;
    this.#burstBytes = burstBytes;
  }

  /** Slows reads from `source` to this budget. */
  limit(source: Source): Source;
  /** Slows writes to `sink` to this budget. */
  limit(sink: Sink): Required<Sink>;
  limit(stream: Source | Sink): Source | Sink {
    if (isSource(stream)) return this.#limitSource(stream);
    checkOtherEnd(stream);
    return this.#limitSink(stream);
  }

  #limitSource(source: Source): Source {
    const ending = new AbortController();
    return guarded({
      read: async (sink, byteCount) => {
        const count = await source.read(sink, Math.min(byteCount, this.#burstBytes));
        if (count !== null) await this.#spend(count, ending.signal);
        return count;
      },
      close() {
        ending.abort();
        return source.close();
      },
    });
  }

  #limitSink(sink: Sink): Sink {
    const ending = new AbortController();
    return queued({
      write: async (source, byteCount) => {
        for (const piece of pieces(source, byteCount, this.#burstBytes)) {
          await this.#spend(piece.size, ending.signal);
          ending.signal.throwIfAborted();
          await sink.write(piece, piece.size);
        }
      },
      flush: () => sink.flush(),
      close: () => sink.close(),
      abort(reason) {
        ending.abort(reason);
        return abortSink(sink, reason);
      },
    });
  }

  /** Books `byteCount` bytes, and waits until they are earned or `signal` aborts. */
  async #spend(byteCount: number, signal: AbortSignal): Promise<void> {
    const now = performance.now();
    const savedSince = now - this.#burstBytes * this.#msPerByte;
    this.#earnedAt = Math.max(this.#earnedAt, savedSince) + byteCount * this.#msPerByte;
    const delay = this.#earnedAt - now;
    // A wait too short for a timer stays on the books, and lengthens a later one.
    if (delay < 1 || signal.aborted) return;
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        cancelAlarm();
        signal.removeEventListener('abort', wake);
        resolve();
      };
      const cancelAlarm = setAlarm(delay, wake);
      signal.addEventListener('abort', wake);
    });
  }
}
