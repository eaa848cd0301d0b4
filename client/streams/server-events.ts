import { follow } from '../../sw/protocol/abort.js';
import { NetworkError, TimeoutError, WorkerLostError } from '../../sw/protocol/errors.js';
import { IDEMPOTENT_METHODS } from '../../sw/protocol/policies.js';
import { sleep } from '../../sw/protocol/time.js';
import { HttpStatusError, ParseError } from '../reply/errors.js';
import type { HeaderEdit, RequestSpec } from '../request/spec.js';
import { EventReader, type ServerEvent } from './event-reader.js';
import { LineSplitter, type LineOptions } from './lines.js';
import { openText } from './read-lines.js';

export interface EventOptions extends LineOptions {
  /**
   * Whether to connect again when the stream ends or breaks. Default: for an idempotent method, and for any other
   * once the server has sent an id to go on from.
   */
  reconnect?: boolean;
}

const MAX_BACKOFF = 30_000;

/** Server-sent events. Only a failure to connect the first time, or one that will not pass, ends the loop. */
export async function* readEvents(
  given: RequestSpec,
  maxLength: number,
  reconnect: boolean | undefined,
): AsyncGenerator<ServerEvent, void> {
  const controller = new AbortController();
  const { signal } = controller;
  const calls = given.client.hub().calls.set(controller, given.tags);
  const stops = given.signals.map((other) => follow(other, controller));
  const reader = new EventReader(maxLength);
  const goesOn = (): boolean =>
    reconnect ?? (IDEMPOTENT_METHODS.includes(given.method) || reader.lastId !== '');
  let hasConnected = false;
  try {
    for (let failures = 0; ; failures++) {
      let serverWait = 0;
      try {
        const { reply, about } = await openText(connectionSpec(given, signal, reader.lastId));
        try {
          if (about.status === 204) return;
          if (!/^text\/event-stream/i.test(about.headers.get('content-type') ?? '')) {
            throw new ParseError(
              'The reply is not an event stream',
              about,
              new TextDecoder().decode(reply.whole),
            );
          }
          hasConnected = true;
          failures = 0;
          reader.restart();
          const splitter = new LineSplitter(about.headers.get('content-type') ?? '', maxLength, about);
          for (let chunk; (chunk = await reply.next());) {
            for (const line of splitter.feed(chunk)) {
              signal.throwIfAborted();
              const event = reader.read(line, about);
              if (event) yield event;
            }
          }
        } finally {
          reply.close();
        }
        if (!goesOn()) return;
      } catch (error) {
        if (signal.aborted || !hasConnected || !goesOn() || !isPassing(error)) throw error;
        if (error instanceof HttpStatusError) serverWait = error.retryAfter ?? 0;
      }
      const backoff = failures > 0 ? Math.min(MAX_BACKOFF, 250 * 2 ** failures) : 0;
      await sleep(Math.max(reader.reconnectTime, backoff, serverWait), signal);
    }
  } finally {
    calls.delete(controller);
    for (const stop of stops) stop();
  }
}

function connectionSpec(spec: RequestSpec, signal: AbortSignal, lastId: string): RequestSpec {
  // A header holds bytes, and the id goes as UTF-8.
  const id = Array.from(new TextEncoder().encode(lastId), (byte) => String.fromCharCode(byte)).join('');
  const resume: HeaderEdit[] = id ? [['last-event-id', id]] : [];
  return {
    ...spec,
    settings: { ...spec.settings, cache: { mode: 'ONLY_NETWORK' } },
    headerEdits: [['accept', 'text/event-stream'], ...spec.headerEdits, ...resume],
    signals: [signal],
  };
}

function isPassing(error: unknown): boolean {
  if (error instanceof HttpStatusError)
    return error.status >= 500 || error.status === 408 || error.status === 429;
  return [NetworkError, TimeoutError, WorkerLostError].some((Class) => error instanceof Class);
}
