import { redactUrl } from '../http/redact.js';
import { after } from '../primitives/time.js';
import { openChannel, type Channel, type Topics } from '../protocol/broadcast.js';
import type { CallEvent, EventDetail } from '../protocol/events.js';
import type { WireRequest } from '../protocol/request.js';

/** A new worker keeps its events for this long, while the pages that follow all tabs make themselves known. */
const ROLL_CALL = 300;

/** Who made a call. A page gets the events of its own calls through the link, in order with their results. */
export interface Origin {
  page?: string | undefined;
  onEvent?: ((event: CallEvent) => void) | undefined;
}

/** Turns the steps of calls into events for those who listen. */
export class Tracer {
  readonly #channel: Channel<Topics['events']>;
  readonly #listeners = new Set<string>();
  #backlog: (() => void)[] | undefined = [];

  constructor(scope: string) {
    this.#channel = openChannel(scope, 'events', (message) => {
      if (message.type === 'unlisten') this.#listeners.delete(message.page);
      if (message.type !== 'listen') return;
      this.#listeners.add(message.page);
      for (const post of this.#backlog?.splice(0) ?? []) post();
    });
    this.#channel.post({ type: 'who' });
    after(ROLL_CALL, () => (this.#backlog = undefined));
  }

  /** The call's `trace`, or `undefined` when no one listens. */
  trace(
    callId: string,
    request: WireRequest,
    { page, onEvent }: Origin,
  ): ((detail: EventDetail) => void) | undefined {
    if (!onEvent && !this.#backlog && this.#listeners.size === 0) return undefined;
    const startedAt = performance.now();
    return (detail) => {
      const time = Date.now();
      const elapsed = performance.now() - startedAt;
      const event = (): CallEvent => ({
        ...detail,
        callId,
        method: request.method,
        url: redactUrl(request.url),
        time,
        elapsed,
      });
      const post = (): void => this.#channel.post({ type: 'event', event: event(), page: onEvent && page });
      onEvent?.(event());
      if (this.#listeners.size > 0) post();
      else this.#backlog?.push(post);
    };
  }
}
