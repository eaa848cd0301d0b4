import { getHeader } from '../../sw/primitives/header-list.js';
import { isA } from '../../sw/primitives/is-a.js';
import { bareUtf16, decodeText } from '../../sw/primitives/text.js';
import { isOk, type WireReply, type WireRequest } from '../../sw/protocol/request.js';
import { toResponse } from '../../sw/protocol/response.js';
import { parseJson, type Converter } from './converter.js';
import { decodeData } from './decode.js';
import { ParseError } from './errors.js';

/** A whole reply, as a parser gets it. The cache and the network give the same. */
export interface Reply {
  /** The request's method and URL. */
  readonly method: string;
  readonly url: string;
  readonly status: number;
  readonly headers: Headers;
  /** After the decoder. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** Decoded by the byte-order mark, then the charset, then as UTF-8. */
  text(): string;
  /** Read as JSON, or by the converter. An empty body gives `undefined`. */
  json(): unknown;
  /** As a `Response`. */
  response(): Response;
}

/** Makes a value of a successful reply. If it throws, the call fails and the reply is not stored. */
export type Parser<T> = (reply: Reply) => T | Promise<T>;

/** Gives the bytes to parse in place of the reply's own. */
export type Decoder = (reply: Reply) => Uint8Array | ArrayBuffer | Promise<Uint8Array | ArrayBuffer>;

interface Reading {
  decoder?: Decoder | false;
  converter?: Converter;
  bigIntegers?: 'bigint' | 'string';
}

class WholeReply implements Reply {
  readonly method: string;
  readonly url: string;
  readonly status: number;
  readonly #wire: WireReply;
  readonly #reading: Reading;
  #headers: Headers | undefined;
  #ownBytes: Uint8Array<ArrayBuffer> | undefined;

  constructor({ method, url }: WireRequest, wire: WireReply, reading: Reading) {
    this.method = method;
    this.url = url;
    this.status = wire.status;
    this.#wire = wire;
    this.#reading = reading;
  }

  get headers(): Headers {
    return (this.#headers ??= new Headers(this.#wire.headers));
  }

  /** Equal replies in one message share a buffer, so a caller who may change or transfer it gets a copy. */
  get bytes(): Uint8Array<ArrayBuffer> {
    return (this.#ownBytes ??= new Uint8Array(this.#wire.body.slice(0)));
  }

  text(): string {
    return decodeText(new Uint8Array(this.#wire.body), getHeader(this.#wire.headers, 'content-type'));
  }

  json(): unknown {
    const { converter, bigIntegers } = this.#reading;
    if (this.#wire.body.byteLength === 0) return undefined;
    const bytes = new Uint8Array(this.#wire.body);
    const text = converter
      ? ''
      : decodeData(bytes, this, getHeader(this.#wire.headers, 'content-type'), bareUtf16(bytes));
    try {
      if (converter) return converter.decode(this.bytes);
      return /\S/.test(text) ? parseJson(text, bigIntegers) : undefined;
    } catch (cause) {
      throw new ParseError(`The reply is not ${converter?.contentType ?? 'JSON'}`, this, this.text(), {
        cause,
      });
    }
  }

  response(): Response {
    return toResponse(this.#wire, this.#wire.body);
  }
}

/** The reply with the decoder applied. */
export async function openReply(request: WireRequest, wire: WireReply, reading: Reading): Promise<Reply> {
  const reply = new WholeReply(request, wire, reading);
  if (!reading.decoder || wire.isDecoded || wire.body.byteLength === 0 || !isOk(wire)) return reply;
  try {
    const decoded: unknown = await reading.decoder(reply);
    if (!(isA(decoded, Uint8Array) || isA(decoded, ArrayBuffer)))
      throw new TypeError('decoder must give bytes');
    return new WholeReply(request, { ...wire, body: new Uint8Array(decoded).slice().buffer }, reading);
  } catch (cause) {
    throw new ParseError('The decoder failed on the reply', reply, reply.text(), { cause });
  }
}
