import { follow, onAbort } from '../../sw/primitives/abort.js';
import { isOk, type ReplyHead } from '../../sw/protocol/request.js';
import { HttpStatusError } from '../reply/errors.js';
import { sendAttempt, type Attempt } from '../send/attempt.js';
import { withRefresh } from '../send/refresh.js';
import { abortWhenDropped } from './abandoned.js';
import { ChunkQueue } from './chunk-queue.js';

/** A reply whose head has come. */
export interface OpenReply {
  head: ReplyHead;
  /** There if the body was small, and came with the head. */
  whole?: ArrayBuffer;
  /** The next chunk, or `undefined` at the end. */
  next(): Promise<Uint8Array<ArrayBuffer> | undefined>;
  /** Says that the body was read to its end and is good, so that it may be stored. */
  accept(): Promise<void>;
  /** Aborts the request if it is still going on. */
  close(this: void): void;
}

/** Sends a request, and resolves at the reply's head. */
export function openStream(attempt: Attempt): Promise<OpenReply> {
  return withRefresh(attempt, tryOnce, drain).then((reply) => {
    const { head, whole } = reply;
    if (attempt.request.delivery !== 'stream' || isOk(head)) return reply;
    reply.close();
    throw new HttpStatusError(attempt.request, { ...head, body: whole ?? new ArrayBuffer(0) });
  });
}

async function drain(reply: OpenReply): Promise<void> {
  try {
    while (await reply.next());
    await reply.accept();
  } finally {
    reply.close();
  }
}

function tryOnce(attempt: Attempt): Promise<OpenReply> {
  const controller = new AbortController();
  const queue = new ChunkQueue();
  // The request's own signals go on covering the body after the call has resolved.
  const stops = [attempt.signal, ...attempt.spec.signals].map((signal) => follow(signal, controller));
  const release = (): void => stops.forEach((stop) => stop());
  stops.push(attempt.signIn.onEnd((reason) => controller.abort(reason)));
  onAbort(controller.signal, (reason) => {
    release();
    queue.abort(reason);
  });
  let approve = (): void => {};
  const approval = new Promise<void>((resolve) => (approve = resolve));

  return new Promise((resolve, reject) => {
    let hasBegun = false;
    const begin = (head: ReplyHead, whole?: ArrayBuffer): void => {
      hasBegun = true;
      const accept = async (): Promise<void> => {
        approve();
        await ended;
        release();
      };
      const next: OpenReply['next'] = async () => {
        // A body that came with its head follows no signal any more.
        attempt.signIn.throwIfEnded();
        return queue.next();
      };
      resolve({ head, whole, next, accept, close: () => controller.abort() });
    };
    const ended = sendAttempt(
      { ...attempt, signal: controller.signal },
      {
        verify: attempt.request.delivery === 'stream',
        hasBegun: () => hasBegun,
        size: (reply) => reply?.body.byteLength ?? queue.size,
        onUpdate: (update) => update.kind === 'head' && begin(update.head),
        onAsk: (question) => {
          if (question.kind === 'chunk') return queue.push(question.chunk);
          queue.end('done');
          return approval;
        },
      },
    ).then(
      (reply) => {
        if (reply?.body.byteLength) void queue.push(reply.body);
        if (reply) begin(reply, reply.body);
        queue.end('done');
        if (reply) release();
      },
      (error: unknown) => {
        release();
        queue.end({ error });
        reject(error);
      },
    );
  });
}

export function toReadable(reply: OpenReply): ReadableStream<Uint8Array<ArrayBuffer>> {
  const pull = async (controller: ReadableStreamController<Uint8Array<ArrayBuffer>>): Promise<void> => {
    const chunk = await reply.next();
    // Equal stored replies in one message share a buffer.
    if (chunk) return controller.enqueue(reply.head.source === 'network' ? chunk : chunk.slice());
    await reply.accept();
    controller.close();
    if ('byobRequest' in controller) controller.byobRequest?.respond(0);
  };
  // Not the stream itself, whose script object Chromium may collect while a reader still uses it.
  abortWhenDropped(pull, { abort: reply.close });
  const callbacks = { pull, cancel: reply.close };
  // Fetch's body is a byte stream, where the browser has those.
  return typeof ReadableByteStreamController === 'function'
    ? new ReadableStream({ ...callbacks, type: 'bytes' })
    : new ReadableStream(callbacks, { highWaterMark: 0 });
}
