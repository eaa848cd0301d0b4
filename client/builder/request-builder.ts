import { checkCount, checkFunction, checkString, checkStrings } from '../../sw/primitives/checks.js';
import { isA } from '../../sw/primitives/is-a.js';
import type { CacheMode } from '../../sw/protocol/cache-mode.js';
import { checkCacheMode } from '../../sw/protocol/policies.js';
import { isGetOrHead, type Priority } from '../../sw/protocol/request.js';
import { convert, snapshot, toFormData, type Body } from '../request/body.js';
import {
  encode,
  entriesOf,
  flatten,
  toText,
  type Fields,
  type FieldValue,
  type Pairs,
} from '../request/fields.js';
import { checkHeader, checkHeaderName } from '../request/headers.js';
import { checkRequestOptions, layer, type CacheOptions, type RequestOptions } from '../request/options.js';
import type { Progress } from '../request/progress.js';
import type { HeaderEdit, RequestSpec } from '../request/spec.js';
import type { QueryEdit } from '../request/url.js';
import { ReadyRequest } from './ready-request.js';

/** What to send. It is immutable: each method gives a new request, so a half-built one can be reused. */
export class RequestBuilder extends ReadyRequest {
  /** Fills `{name}` in the URL. A value is escaped, and cannot change the route. */
  path<F extends object & Record<keyof F, string | number | bigint | boolean>>(values: F): RequestBuilder {
    const texts = entriesOf('path', values).map(([name, value]) => [name, toText(`path.${name}`, value)]);
    return this.#with({ pathValues: { ...this.spec.pathValues, ...Object.fromEntries(texts) } });
  }

  /** Adds to the query. An array repeats its name, and `null` or `undefined` is left out. */
  query<F extends Fields<F>>(fields: F | Pairs): RequestBuilder {
    return this.#editQuery({ add: encodePairs(fields) });
  }

  /** Replaces these names in the query. */
  setQuery<F extends Fields<F>>(fields: F | Pairs): RequestBuilder {
    const entries = entriesOf('query', fields);
    return this.#editQuery({ remove: entries.map(([name]) => name), add: encodePairs(entries) });
  }

  removeQuery(...names: string[]): RequestBuilder {
    return this.#editQuery({ remove: checkStrings('removeQuery', names) });
  }

  /** Adds names and values that are already percent-encoded. Only what would end a value early is escaped. */
  encodedQuery<F extends Fields<F>>(fields: F | Pairs): RequestBuilder {
    const keep = (text: string, special: RegExp): string => text.replace(special, encode);
    const pairs = flatten('query', fields, toText);
    return this.#editQuery({
      add: pairs.map(([name, value]) => `${keep(name, /[&=\t\r\n]/g)}=${keep(value, /[&\t\r\n]/g)}`),
    });
  }

  /** Sets a header. */
  header(name: string, value: string | number): RequestBuilder {
    return this.#editHeader(checkHeader(name, value));
  }

  /** Adds a value to a header. */
  addHeader(name: string, value: string | number): RequestBuilder {
    return this.#editHeader([...checkHeader(name, value), true]);
  }

  /** Removes headers, also those that the client sets. */
  removeHeader(...names: string[]): RequestBuilder {
    return this.#editHeader(...names.map((name): HeaderEdit => [checkHeaderName(name)]));
  }

  /** Asks for the bytes from `start` up to and including `end`, or to the last. */
  range(start: number, end = Infinity): RequestBuilder {
    checkCount('end', end, checkCount('start', start));
    if (start === Infinity) throw new RangeError('start must be finite');
    return this.header('range', `bytes=${start}-${end < Infinity ? end : ''}`);
  }

  /** Sends the value as JSON, or through the converter, as it is now. */
  json(value: unknown): RequestBuilder {
    return this.#withBody(convert(value, this.spec.settings), { value });
  }

  /** Adds fields to a URL-encoded form. */
  form<F extends Fields<F>>(fields: F | Pairs): RequestBuilder {
    const before = this.spec.body?.content;
    const pairs = [...(before instanceof URLSearchParams ? before : []), ...flatten('form', fields, toText)];
    return this.#withBody({ content: new URLSearchParams(pairs) });
  }

  /** Adds parts to a multipart form. A `File` or `Blob` keeps its name and type, and an array repeats its name. */
  multipart<F extends Fields<F, FieldValue | Blob>>(parts: F | Pairs<FieldValue | Blob>): RequestBuilder {
    const before = this.spec.body?.content;
    return this.#withBody({ content: toFormData(before instanceof FormData ? before : [], parts) });
  }

  /** Sends a body as fetch would. */
  body(content: BodyInit, contentType?: string): RequestBuilder {
    const type = contentType === undefined ? undefined : checkHeader('content-type', contentType)[1];
    return this.#withBody({ content: snapshot(content), type });
  }

  /** Sets the cache mode. On a method other than GET or HEAD, it declares a read that may be shared and repeated. */
  cache(mode: CacheMode, options: Omit<CacheOptions, 'mode'> = {}): RequestBuilder {
    return this.options({ cache: { ...options, mode: checkCacheMode('The cache mode', mode) } });
  }

  /** Invalidates the cache entries with these tags when the request succeeds. */
  invalidates(...tags: (string | readonly string[])[]): RequestBuilder {
    return this.#with({
      invalidates: [...(this.spec.invalidates ?? []), ...checkStrings('invalidates', tags.flat())],
    });
  }

  /** Marks the cache entries with these tags stale when the request succeeds. They can still be read offline. */
  affects(...tags: (string | readonly string[])[]): RequestBuilder {
    return this.#with({ affects: [...(this.spec.affects ?? []), ...checkStrings('affects', tags.flat())] });
  }

  /** Adds labels by which the call can be cancelled, and which interceptors see. */
  tag(...tags: string[]): RequestBuilder {
    return this.#with({ tags: [...this.spec.tags, ...tags.map((tag) => checkString('tag', tag))] });
  }

  priority(priority: Priority): RequestBuilder {
    return this.options({ priority });
  }

  /** Adds a signal. When it aborts, the call rejects at once with its reason. */
  signal(signal: AbortSignal | null | undefined): RequestBuilder {
    if (signal == null) return this;
    if (!isA(signal, AbortSignal)) throw new TypeError('signal must be an AbortSignal');
    return this.#with({ signals: [...this.spec.signals, signal] });
  }

  /** Follows the reply's body as it arrives. */
  onProgress(listener: (progress: Progress) => void): RequestBuilder {
    return this.#with({ onProgress: checkFunction('onProgress', listener) });
  }

  /** Follows the request's body as it leaves. */
  onUploadProgress(listener: (progress: Progress) => void): RequestBuilder {
    return this.#with({ onUploadProgress: checkFunction('onUploadProgress', listener) });
  }

  /** Overrides the client's options for this request. */
  options(options: RequestOptions): RequestBuilder {
    const { headers = [], ...own } = checkRequestOptions(options);
    const { spec } = this;
    const settings = layer(spec.settings, own);
    return this.#with({
      settings,
      headerEdits: [...spec.headerEdits, ...headers],
      hasOwnMode: spec.hasOwnMode || own.cache?.mode !== undefined,
      body: own.converter && spec.json ? convert(spec.json.value, settings) : spec.body,
    });
  }

  /** Applies a function of your own, such as a kind of request. */
  pipe<R>(change: (request: RequestBuilder) => R): R {
    return change(this);
  }

  #with(changes: Partial<RequestSpec>): RequestBuilder {
    return new RequestBuilder({ ...this.spec, ...changes });
  }

  #editQuery(edit: QueryEdit): RequestBuilder {
    return this.#with({ queryEdits: [...this.spec.queryEdits, edit] });
  }

  #editHeader(...edits: HeaderEdit[]): RequestBuilder {
    return this.#with({ headerEdits: [...this.spec.headerEdits, ...edits] });
  }

  #withBody(body: Body, json?: RequestSpec['json']): RequestBuilder {
    const { method } = this.spec;
    if (isGetOrHead(method)) throw new TypeError(`A ${method} request cannot have a body`);
    return this.#with({ body, json });
  }
}

function encodePairs(fields: unknown): string[] {
  return flatten('query', fields, toText).map(([name, value]) => `${encode(name)}=${encode(value)}`);
}
