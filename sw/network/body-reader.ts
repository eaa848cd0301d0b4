import { onAbort } from '../primitives/abort.js';
import { concatBytes } from '../primitives/bytes.js';
import { after, within } from '../primitives/time.js';
import { watchdog } from '../primitives/watchdog.js';
import { cutShort, replyTooLarge, timedOut } from '../protocol/errors.js';
import { MAX_BODY_BYTES } from '../protocol/policies.js';
import type { WireRequest } from '../protocol/request.js';
import { isByteStream, markExclusive } from './exclusive-chunks.js';

/** How far a stream is read ahead of its consumer. */
const READ_AHEAD = 2 ** 20;
/** A body that no one has read for this long gives its slot back. */
const UNREAD_TIMEOUT = 1000;

export interface BodyOptions {
  request: WireRequest;
  signal: AbortSignal;
  stall: number | false;
  /** A body that ends with fewer bytes was cut. */
  leastLength?: number;
  /** That is its exact size, so its end, which the browser reports a little later, need not be waited for. */
  isExact?: boolean;
  /** The error to give for one that the body gave. */
  mapError?: (cause: unknown) => unknown;
  onBytes?: ((loaded: number) => void) | undefined;
  /** The body has ended or failed. It may be called more than once. */
  onEnd?: () => void;
  /** Times each read against `stall`. Default: `watchdog`. */
  watchRead?: typeof watchdog;
}

/** Reads a reply's body, whole or as a stream, and fails when it stalls or the call aborts. */
export class BodyReader {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #options: BodyOptions;
  readonly #ownsChunks: boolean;
  readonly #buffered: Uint8Array[] = [];
  #stopListening = (): void => {};
  #reading: Promise<Uint8Array | undefined> | undefined;
  #failure: { error: unknown } | undefined;
  #loaded = 0;

  constructor(body: ReadableStream<Uint8Array>, options: BodyOptions) {
    this.#ownsChunks = options.request.delivery !== 'whole' && isByteStream(body);
    this.#reader = body.getReader();
    this.#options = options;
    this.#stopListening = onAbort(options.signal, (reason) => this.#fail(reason));
  }

  /** The whole body, or a `LimitError` as soon as it is known to be too large. */
  async whole(declaredLength = 0): Promise<ArrayBuffer> {
    const { request } = this.#options;
    const limit = request.maxBodyBytes ?? MAX_BODY_BYTES;
    const body = declaredLength > limit ? undefined : await this.buffer(limit, false);
    if (body) return body;
    const error = replyTooLarge(limit, request);
    this.#fail(error);
    throw error;
  }

  /** The whole body if it ends within the size and the time. Otherwise `stream` gives all of it. */
  async buffer(maxBytes: number, ms: number | false): Promise<ArrayBuffer | undefined> {
    const { isExact, leastLength } = this.#options;
    let isLate = false;
    const buffer = async (): Promise<ArrayBuffer | undefined> => {
      while (this.#loaded <= maxBytes) {
        const chunk = await (this.#reading = this.#read());
        if (isLate) break;
        this.#reading = undefined;
        if (!chunk) return concatBytes(this.#buffered.splice(0));
        this.#buffered.push(chunk);
        if (isExact && leastLength && this.#loaded === leastLength) {
          this.#end();
          // This lets the browser finish the request. Nothing that comes of it can change the body.
          this.#reader.read().catch(() => {});
          return concatBytes(this.#buffered.splice(0));
        }
      }
      return undefined;
    };
    const body = await (ms === false ? buffer() : within(ms, buffer()));
    isLate = true;
    return body;
  }

  /** `onIdle` is called when the network is no longer in use: at the end, on a failure, or when no one reads. */
  stream(onIdle: () => void = () => {}): ReadableStream<Uint8Array> {
    let cancelUnread = (): void => {};
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      cancelUnread();
      const reading = this.#reading ?? this.#read();
      this.#reading = undefined;
      const chunk = await reading;
      if (!chunk) {
        onIdle();
        return controller.close();
      }
      controller.enqueue(chunk);
      cancelUnread = after(UNREAD_TIMEOUT, onIdle);
    };
    const stream = new ReadableStream<Uint8Array>(
      {
        start: (controller) => {
          for (const chunk of this.#buffered.splice(0)) controller.enqueue(chunk);
          cancelUnread = after(UNREAD_TIMEOUT, onIdle);
        },
        pull: (controller) =>
          pull(controller).catch((error: unknown) => {
            onIdle();
            // Failing empties the queue, so what came before the failure is read first. Each read pulls again.
            if (controller.desiredSize === READ_AHEAD || this.#options.signal.aborted) throw error;
          }),
        cancel: (reason) => {
          onIdle();
          this.#fail(reason);
        },
      },
      { highWaterMark: READ_AHEAD, size: (chunk) => Math.max(chunk.length, 1) },
    );
    if (this.#ownsChunks) markExclusive(stream);
    return stream;
  }

  async #read(): Promise<Uint8Array | undefined> {
    const {
      request,
      stall,
      leastLength = 0,
      mapError = (cause) => cause,
      onBytes,
      watchRead = watchdog,
    } = this.#options;
    const cancelStall = watchRead(stall, () => this.#fail(timedOut('stall', Number(stall), request)));
    const result = await this.#reader.read().catch((cause: unknown) => this.#fail(mapError(cause)));
    cancelStall();
    if (result?.done === false && !(result.value instanceof Uint8Array)) {
      this.#fail(new TypeError('The stream of a reply must give Uint8Array chunks'));
    }
    if (result?.done && this.#loaded < leastLength) this.#fail(cutShort(request));
    if (result?.done) this.#end();
    if (this.#failure) throw this.#failure.error;
    if (result?.value) {
      this.#loaded += result.value.length;
      onBytes?.(this.#loaded);
    }
    return result?.value;
  }

  #end(): void {
    this.#stopListening();
    this.#options.onEnd?.();
  }

  /** Cancelling ends the request, and wakes a pending read, which then throws the first failure. */
  #fail(error: unknown): undefined {
    this.#failure ??= { error };
    this.#end();
    // A body that has failed refuses to be cancelled, and needs no cancelling.
    this.#reader.cancel(error).catch(() => {});
  }
}
