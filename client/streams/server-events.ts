import { IDEMPOTENT_METHODS } from '../../sw/protocol/policies.js';
import { pause } from '../call/operators.js';
import type { Run } from '../call/producer.js';
import { HttpStatusError, isPassing, ParseError } from '../reply/errors.js';
import type { HeaderEdit, RequestSpec } from '../request/spec.js';
import { EventReader, type ServerEvent } from './event-reader.js';
import type { LineOptions } from './lines.js';
import { iterate } from './iterate.js';
import { openText } from './read-lines.js';

export interface EventOptions extends LineOptions {
  /**
   * Whether to connect again when the stream ends or breaks. Default: for an idempotent method. Any other connects
   * again only after a break, and only once the server has sent an id to go on from.
   */
  reconnect?: boolean;
}

const MAX_BACKOFF = 30_000;

/** Server-sent events. Only a failure to connect the first time, or one that will not pass, ends the loop. */
export function readEvents(
  spec: RequestSpec,
  maxBytes: number,
  reconnect: boolean | undefined,
): AsyncIterableIterator<ServerEvent> {
  // Any other method says something of its own, which must not be said as the next person.
  const restarts = spec.method === 'GET' && reconnect !== false;
  return iterate(spec, (running, run) => eventBatches(running, run, maxBytes, reconnect), restarts);
}

async function* eventBatches(
  spec: RequestSpec,
  run: Run,
  maxBytes: number,
  reconnect: boolean | undefined,
): AsyncGenerator<Iterable<ServerEvent>, void> {
  const reader = new EventReader(maxBytes);
  const reconnectsAtEnd = reconnect ?? IDEMPOTENT_METHODS.includes(spec.method);
  const reconnectsAtBreak = (): boolean => reconnect ?? (reconnectsAtEnd || reader.lastId !== '');
  let hasConnected = run.signIn.wire.isRestart;
  for (let failures = 0; ; failures++) {
    let serverWait = 0;
    try {
      const { reply, context } = await openText(connectionSpec(spec, reader.lastId));
      if (context.status === 204) return;
      if (!/^text\/event-stream/i.test(context.headers.get('content-type') ?? '')) {
        throw new ParseError(
          'The reply is not an event stream',
          context,
          new TextDecoder().decode(reply.whole),
        );
      }
      hasConnected = true;
      failures = 0;
      const feed = reader.connect(context);
      for (let chunk; (chunk = await reply.next());) yield feed(chunk);
      reply.close();
      if (!reconnectsAtEnd) return;
    } catch (error) {
      if (run.signal.aborted || !hasConnected || !reconnectsAtBreak() || !isPassing(error)) throw error;
      if (error instanceof HttpStatusError) serverWait = error.retryAfter ?? 0;
    }
    const backoff = failures > 0 ? Math.min(MAX_BACKOFF, 250 * 2 ** failures) : 0;
    await pause(Math.max(reader.reconnectTime, backoff, serverWait), run);
  }
}

function connectionSpec(spec: RequestSpec, lastId: string): RequestSpec {
  // A header holds bytes, and the id goes as UTF-8.
  const id = Array.from(new TextEncoder().encode(lastId), (byte) => String.fromCharCode(byte)).join('');
  const resume: HeaderEdit[] = id ? [['last-event-id', id]] : [];
  return {
    ...spec,
    settings: { ...spec.settings, cache: { mode: 'ONLY_NETWORK' } },
    headerEdits: [['accept', 'text/event-stream'], ...spec.headerEdits, ...resume],
  };
}
