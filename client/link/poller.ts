import { wrap } from 'comlink';
import { batchEndpoint } from '../../sw/protocol/endpoint.js';
import type { Command, Notice, Poll, Unreadable } from '../../sw/protocol/messages.js';

export interface PollerEvents {
  onNotices(notices: Notice[]): void;
  /** The command cannot cross to the worker. The others of its message do. */
  onRefused(command: Command, error: unknown): void;
  /** Notices have been lost, so the port is of no more use. */
  onBroken(error: unknown): void;
}

/** Sends batches of commands over a port as `Poll` calls, whose results are the worker's notices. */
export class Poller {
  /** The calls that the worker has not answered yet. */
  open = 0;
  readonly #events: PollerEvents;
  readonly #poll: Poll;
  /** The batches that the worker is not yet known to have read, by their number. */
  readonly #unread = new Map<number, Command[]>();
  #count = 0;

  constructor(port: MessagePort, events: PollerEvents) {
    this.#events = events;
    const remote = wrap<Poll>(
      batchEndpoint<Command>(port, (command, error) => {
        events.onRefused(command, error);
        return { type: 'ping' };
      }),
    );
    // Compilers lower `this.#poll(x)` to `.call(this, x)`, which Comlink's proxy would take for a remote method.
    this.#poll = (commands) => remote(commands);
    port.onmessageerror = () => events.onBroken(unreadable());
    port.onmessage = ({ data }: MessageEvent<Partial<Unreadable>>) =>
      data.unreadable && this.#sendApart(data.unreadable);
  }

  send(commands: Command[]): void {
    const number = ++this.#count;
    this.open++;
    this.#unread.set(number, commands);
    this.#poll(commands).then(
      (notices) => {
        this.open--;
        for (const earlier of this.#unread.keys()) if (earlier <= number) this.#unread.delete(earlier);
        this.#events.onNotices(notices);
      },
      (error: unknown) => this.#events.onBroken(error),
    );
  }

  /** Finds the command that the worker could not read, by sending each in a message of its own. */
  #sendApart(number: number): void {
    const commands = this.#unread.get(number) ?? [];
    this.open--;
    for (const command of commands) {
      if (commands.length > 1) this.send([command]);
      else this.#events.onRefused(command, unreadable());
    }
    this.#events.onNotices([]);
  }
}

/** A `WebAssembly.Module`, for one, can be cloned in a page but not rebuilt in a service worker. */
function unreadable(): DOMException {
  return new DOMException('A value could not be cloned between the page and the worker', 'DataCloneError');
}
