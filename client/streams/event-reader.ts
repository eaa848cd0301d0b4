import type { ErrorContext } from '../../sw/protocol/errors.js';
import { LineSplitter, tooLong, utf8Size } from './lines.js';

export interface ServerEvent {
  /** The `event` field. Default: `message`. */
  type: string;
  data: string;
  /** The last id that the server has sent, or an empty string. */
  id: string;
}

/**
 * Makes events of bytes, as the HTML standard's section "Interpreting an event stream" says.
 * It is not `eventsource-parser`, because that does not report an id that comes in a block without data,
 * and our line splitter already exists.
 */
export class EventReader {
  /** The id to go on from. It counts only once its event is whole. */
  lastId = '';
  /** The wait before connecting again, which the server can set. */
  reconnectTime = 1000;
  readonly #maxBytes: number;
  #type = '';
  #data = '';
  #dataBytes = 0;
  #id = '';

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Begins a connection, and gives the function that turns each of its chunks into events. */
  connect(request: ErrorContext): (chunk: Uint8Array) => Iterable<ServerEvent> {
    this.#beginEvent();
    // An event stream is UTF-8, whatever its content type says.
    const splitter = new LineSplitter(undefined, this.#maxBytes, request);
    return (chunk) => this.#events(splitter.feed(chunk), request);
  }

  *#events(lines: Iterable<string>, request: ErrorContext): Generator<ServerEvent, void> {
    for (const line of lines) {
      const event = this.#read(line, request);
      if (event) yield event;
    }
  }

  #beginEvent(): void {
    this.#type = this.#data = '';
    this.#dataBytes = 0;
    this.#id = this.lastId;
  }

  /** The event that the line completes, if any. */
  #read(line: string, request: ErrorContext): ServerEvent | undefined {
    if (line === '') {
      const event = this.#data && {
        type: this.#type || 'message',
        data: this.#data.slice(0, -1),
        id: this.#id,
      };
      this.lastId = this.#id;
      this.#beginEvent();
      return event || undefined;
    }
    const [start = '', field] = /^([^:]*):? ?/.exec(line) ?? [];
    const value = line.slice(start.length);
    if (field === 'data') {
      this.#data += `${value}\n`;
      this.#dataBytes += utf8Size(value) + 1;
    }
    if (field === 'event') this.#type = value;
    if (field === 'id' && !value.includes('\0')) this.#id = value;
    if (field === 'retry' && /^\d+$/.test(value)) this.reconnectTime = Number(value);
    if (this.#dataBytes > this.#maxBytes + 1) throw tooLong('An event', this.#maxBytes, request);
    return undefined;
  }
}
