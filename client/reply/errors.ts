import type { StandardSchemaV1 } from '@standard-schema/spec';
import { getHeader } from '../../sw/primitives/header-list.js';
import { decodeText } from '../../sw/primitives/text.js';
import { NetworkError, RequestError, TimeoutError, WorkerLostError } from '../../sw/protocol/errors.js';
import { isPassingStatus, type WireReply } from '../../sw/protocol/request.js';

interface Asked {
  method: string;
  url: string;
}

/** The server answered with a status other than 2xx. */
export class HttpStatusError extends RequestError {
  override readonly name = 'HttpStatusError';
  readonly status: number;
  readonly headers: Headers;
  /** The reply's body as text, and as it came. */
  readonly body: string;
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** The wait that `Retry-After` asks for, in milliseconds. */
  readonly retryAfter: number | undefined;

  /** Only Wayhouse makes one. */
  constructor(request: never, reply: never);
  /** @internal */
  constructor(request: Asked, reply: WireReply);
  constructor({ method, url }: Asked, reply: WireReply) {
    super(`The server answered ${reply.status}`, { method, url });
    this.status = reply.status;
    this.headers = new Headers(reply.headers);
    this.bytes = new Uint8Array(reply.body.slice(0));
    this.body = decodeText(this.bytes, getHeader(reply.headers, 'content-type'));
    this.retryAfter = reply.retryAfter;
  }
}

/** Whether the failure may pass by itself, so that something long-lived should try again. */
export function isPassing(error: unknown): boolean {
  if (error instanceof HttpStatusError) return isPassingStatus(error.status);
  return [NetworkError, TimeoutError, WorkerLostError].some((Class) => error instanceof Class);
}

/** What a `ParseError` is about. */
export interface Unparsed extends Asked {
  status: number;
  headers: Headers;
}

const SNIPPET_LENGTH = 200;

/** The reply is not what the caller asked for. */
export class ParseError extends RequestError {
  override readonly name = 'ParseError';
  readonly status: number;
  readonly contentType: string | undefined;
  /** The start of the text. */
  readonly text: string;
  /** What a schema found wrong. */
  readonly issues: readonly StandardSchemaV1.Issue[] | undefined;

  /** A parser of your own passes its reply, and the text if it has read one. */
  constructor(
    problem: string,
    reply: Unparsed,
    text = '',
    details: Pick<Partial<ParseError>, 'cause' | 'issues'> = {},
  ) {
    const { method, url, status } = reply;
    const contentType = reply.headers.get('content-type') ?? undefined;
    const start = text.slice(0, SNIPPET_LENGTH);
    // A page or a plain message explains itself. Data may hold a credential, so it stays out of the message.
    const shown = /^\s*<|^[^=:[{]+$/.test(start) ? `, starting ${JSON.stringify(start.slice(0, 80))}` : '';
    super(`${problem}. It came with status ${status} as ${contentType ?? 'no type'}${shown}`, {
      method,
      url,
      cause: details.cause,
    });
    this.status = status;
    this.contentType = contentType;
    this.text = start;
    this.issues = details.issues;
  }
}
