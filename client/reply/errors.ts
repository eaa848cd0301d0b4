import type { StandardSchemaV1 } from '@standard-schema/spec';
import { NetworkError, RequestError, TimeoutError, WorkerLostError } from '../../sw/protocol/errors.js';
import { getHeader } from '../../sw/protocol/header-list.js';
import { isPassingStatus, type WireReply } from '../../sw/protocol/request.js';
import { decodeText, encodingOf } from '../../sw/protocol/text.js';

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

  /** @internal */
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

  /** @internal */
  constructor(
    problem: string,
    reply: Unparsed,
    text: string,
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

/** Decodes JSON or XML, where bytes that do not fit the encoding would silently become other data. */
export function decodeData(
  bytes: Uint8Array,
  reply: Unparsed,
  type: string | null | undefined,
  declared?: string,
): string {
  const text = decodeText(bytes, type, declared);
  if (!text.includes('\ufffd')) return text;
  const encoding = encodingOf(bytes, type, declared);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw misread(encoding, reply, text, cause);
  }
}

export function misread(encoding: string, reply: Unparsed, text: string, cause: unknown): ParseError {
  return new ParseError(
    `The reply is not valid ${encoding}, so its charset is missing or wrong`,
    reply,
    text,
    { cause },
  );
}
