import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkBoolean, checkCount, checkFields, checkFunction } from '../../sw/primitives/checks.js';
import type { Call } from '../call/call.js';
import type { Meta } from '../call/meta.js';
import type { Source } from '../io/index.js';
import { enqueue, type EnqueueOptions, type Ticket } from '../outbox/enqueue.js';
import { checkSchema, parseBlob, parseImage, parseXml, validate } from '../reply/parsers.js';
import type { Parser } from '../reply/reply.js';
import type { RequestSpec } from '../request/spec.js';
import { parsedCall, requestCall } from '../send/request-call.js';
import { checkDownloadOptions, download, type DownloadOptions } from '../streams/download.js';
import type { ServerEvent } from '../streams/event-reader.js';
import { checkLineOptions, MAX_LINE_BYTES, type LineOptions } from '../streams/lines.js';
import { openStream, toReadable, type OpenReply } from '../streams/open-stream.js';
import { readLines, readNdjson } from '../streams/read-lines.js';
import { readEvents, type EventOptions } from '../streams/server-events.js';
import { toSource } from '../streams/source.js';

/** What to get back. A status other than 2xx fails with an `HttpStatusError`, except in `toResponse`. */
export class ReadyRequest {
  /** @internal */
  readonly spec: RequestSpec;

  /** @internal */
  constructor(spec: RequestSpec) {
    this.spec = spec;
  }

  /** Decoded by the byte-order mark, then the charset, then as UTF-8. */
  toText(): Call<string> {
    return this.#parsed((reply) => reply.text(), 'text');
  }

  /** Checked by any Standard Schema validator, if one is given. An empty body gives `undefined`. */
  toJson<T = unknown>(schema?: StandardSchemaV1<unknown, T>): Call<T> {
    checkSchema(schema);
    // Without a schema, T is the caller's word.
    return this.#parsed(
      (reply) => (schema ? validate(schema, reply.json(), reply, () => reply.text()) : reply.json()) as T,
      schema ?? 'json',
    );
  }

  toBytes(): Call<Uint8Array<ArrayBuffer>> {
    return this.#parsed((reply) => reply.bytes, 'bytes');
  }

  toBlob(): Call<Blob> {
    return this.to(parseBlob);
  }

  toImageBitmap(options?: ImageBitmapOptions): Call<ImageBitmap> {
    return this.to((reply) => parseImage(reply, options));
  }

  toXml(): Call<XMLDocument> {
    if (typeof DOMParser === 'undefined') throw new TypeError('toXml needs a page. In a worker, use toText');
    return this.to(parseXml);
  }

  /** The whole reply, whatever its status. */
  toResponse(): Call<Response> {
    return parsedCall(this.spec, (reply) => reply.response(), true);
  }

  /** What the parser makes of the reply. */
  to<T>(parser: Parser<T>): Call<T> {
    checkFunction('parser', parser);
    return this.#parsed(parser, parser);
  }

  /** Resolves at the headers. Cancelling the stream aborts the request. */
  toStream(): Call<ReadableStream<Uint8Array<ArrayBuffer>>> {
    return this.#streamed(toReadable);
  }

  /** Resolves at the headers, to a source for `buffer` of `wayhouse/io`. Closing it aborts the request. */
  toSource(): Call<Source> {
    return this.#streamed(toSource);
  }

  /** The lines as they arrive, without their LF, CRLF or CR. Leaving the loop aborts the request, here and below. */
  toLines(options: LineOptions = {}): AsyncIterableIterator<string> {
    return readLines(this.spec, checkLineOptions(options));
  }

  /** One JSON value for each line that is not blank. */
  toNdjson<T = unknown>(
    schema?: StandardSchemaV1<unknown, T>,
    options: LineOptions = {},
  ): AsyncIterableIterator<T> {
    checkSchema(schema);
    // Without a schema, T is the caller's word.
    return readNdjson(this.spec, checkLineOptions(options), schema) as AsyncIterableIterator<T>;
  }

  /** Server-sent events, for any method and headers. It connects again with `Last-Event-ID`. */
  toEvents(options: EventOptions = {}): AsyncIterableIterator<ServerEvent> {
    const checks = { maxBytes: checkCount, reconnect: checkBoolean };
    const { maxBytes = MAX_LINE_BYTES, reconnect } = checkFields<EventOptions>('', options, checks);
    return readEvents(this.spec, maxBytes, reconnect);
  }

  /** Downloads to the browser's storage, and resumes by itself or by name. The name is a label, never a path. */
  toDownload(name: string, options?: DownloadOptions): Call<File, Partial<Meta>>;
  /** Downloads into a stream, which is closed at the end and aborted on a failure. */
  toDownload(
    stream: WritableStream<Uint8Array<ArrayBuffer>>,
    options?: DownloadOptions,
  ): Call<undefined, Partial<Meta>>;
  toDownload(target: string | WritableStream, options: DownloadOptions = {}): unknown {
    if (!(target instanceof WritableStream) && (typeof target !== 'string' || target === '')) {
      throw new TypeError('toDownload needs a name or a WritableStream');
    }
    const checked = checkDownloadOptions(options);
    return requestCall(this.spec, 'stream', async (attempt) => ({
      value: await download(attempt, target, checked),
    }));
  }

  /** Puts the request in the outbox, which sends it when it can. Resolves once it is durably stored. */
  enqueue(options: EnqueueOptions = {}): Promise<Ticket> {
    return enqueue(this.spec, options);
  }

  #parsed<T>(parser: Parser<T>, parsedBy: string | object): Call<T> {
    return Object.assign(parsedCall(this.spec, parser), { parsedBy });
  }

  #streamed<T>(wrap: (reply: OpenReply) => T): Call<T> {
    return requestCall(this.spec, 'stream', async (attempt) => {
      const reply = await openStream(attempt);
      return { value: wrap(reply), head: reply.head };
    });
  }
}
