import { isA } from '../../sw/primitives/is-a.js';
import { randomId } from '../../sw/primitives/random-id.js';
import { LimitError } from '../../sw/protocol/errors.js';
import { stringifyJson } from '../reply/converter.js';
import { flatten, toText } from './fields.js';
import type { Settings } from './options.js';

/** A body in a form that a `prepare` hook can read and change. */
export type Content = string | URLSearchParams | FormData | Blob | Uint8Array<ArrayBuffer> | ReadableStream;

export interface Body {
  content: Content;
  /** The type to send unless a header names one. Without it, the content's own is used. */
  type?: string | undefined;
}

/** A copy that later changes to the original do not reach. The caller's buffer stays usable. */
export function snapshot(body: unknown): Content {
  if (typeof body === 'string' || body instanceof Blob || body instanceof ReadableStream) return body;
  if (body instanceof URLSearchParams) return new URLSearchParams(body);
  if (body instanceof FormData) return toFormData(body);
  if (isA(body, ArrayBuffer)) return new Uint8Array(body).slice();
  if (ArrayBuffer.isView(body)) return new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice();
  throw new TypeError(
    'body must be a string, bytes, a Blob, FormData, URLSearchParams or a stream. For an object use json()',
  );
}

/** The value as JSON, or as the converter writes it. */
export function convert(value: unknown, { converter }: Settings): Body {
  return converter
    ? { content: snapshot(converter.encode(value)), type: converter.contentType }
    : { content: stringifyJson(value), type: 'application/json' };
}

export function toFormData(...parts: unknown[]): FormData {
  const form = new FormData();
  const toPart = (name: string, value: unknown): string | Blob =>
    value instanceof Blob ? value : toText(name, value);
  for (const fields of parts)
    for (const [name, value] of flatten('multipart', fields, toPart)) form.append(name, value);
  return form;
}

/** The bytes that fetch would send, and their type. A stream is read first, since not every browser can send one. */
export async function encodeBody(
  content: Content,
  maxBytes: number,
  signal: AbortSignal,
): Promise<{ body: ArrayBuffer | Blob; type?: string }> {
  if (content instanceof Blob) return { body: content, type: content.type };
  if (content instanceof FormData) return encodeMultipart(content);
  if (content instanceof ReadableStream) return { body: await collect(content, maxBytes, signal) };
  if (content instanceof Uint8Array) return { body: content.buffer };
  const type = typeof content === 'string' ? 'text/plain' : 'application/x-www-form-urlencoded';
  return { body: new TextEncoder().encode(String(content)).buffer, type: `${type};charset=UTF-8` };
}

/** As the HTML standard encodes a form. The Blob refers to the files, so none is read into memory. */
function encodeMultipart(form: FormData): { body: Blob; type: string } {
  const boundary = `wayhouse-${randomId()}`;
  const withCrlf = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n');
  const quote = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const parts = [...form].flatMap(([name, value]) => [
    `--${boundary}\r\nContent-Disposition: form-data; name=${quote(withCrlf(name))}`,
    ...(typeof value === 'string'
      ? ['\r\n\r\n', withCrlf(value)]
      : [
          `; filename=${quote(value.name)}\r\nContent-Type: ${value.type || 'application/octet-stream'}\r\n\r\n`,
          value,
        ]),
    '\r\n',
  ]);
  return {
    body: new Blob([...parts, `--${boundary}--\r\n`]),
    type: `multipart/form-data; boundary=${boundary}`,
  };
}

async function collect(stream: ReadableStream, maxBytes: number, signal: AbortSignal): Promise<Blob> {
  if (stream.locked || collected.has(stream))
    throw new TypeError('A stream can be the body of one attempt only. Use a Blob');
  collected.add(stream);
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  const write = (chunk: unknown): void => {
    if (!isA(chunk, Uint8Array)) throw new TypeError('A body stream must give Uint8Array chunks');
    size += chunk.length;
    if (size > maxBytes)
      throw new LimitError(`The body is over maxBodyBytes (${maxBytes}). A Blob or File streams from disk`);
    chunks.push(new Uint8Array(chunk));
  };
  await stream.pipeTo(new WritableStream({ write }), { signal });
  return new Blob(chunks);
}

/** A stream that has been read would quietly give an empty body. */
const collected = new WeakSet<ReadableStream>();
