// Finding the ids that a request names, and putting the server's in place of temporary ones. No I/O.
import { mediaType } from '../http/media-type.js';
import { replyText } from '../http/reply-text.js';
import { concatBytes } from '../primitives/bytes.js';
import { getHeader } from '../primitives/header-list.js';
import { TEMP_ID } from '../protocol/outbox.js';
import { byteSize, type WireReply, type WireRequest } from '../protocol/request.js';

/** As text, so that a number past 2^53 stays exact. */
export interface RealId {
  text: string;
  isNumber: boolean;
}

/** By temporary id. */
export type RealIds = Record<string, RealId | undefined>;

/** A larger body is searched only if it is text. */
export const SMALL_BODY = 2 ** 20;

export const TEXT_TYPE = /json|form-|^text|[/+]xml|graphql/;
/** A temporary id with the quotes around it. Those of a JSON key, or one that is escaped, make it no whole value. */
const QUOTED_TEMP_ID = /(\\?"|)(wh-tmp-[\da-f]{32})("(?!\s*:)|)/g;
const JSON_STRING_OR_NUMBER = /("[^"\\]*(?:\\.[^"\\]*)*")|-?\d[\d.e+-]*/gi;

export function isTempId(id: string): boolean {
  return id.match(TEMP_ID)?.[0] === id;
}

/** Throws for one in a binary body, where an id of another length cannot take its place. */
export function tempIdsIn(request: WireRequest): string[] {
  const inBody = bodyText(request).match(TEMP_ID) ?? [];
  if (inBody.length > 0 && !TEXT_TYPE.test(mediaType(request.headers)))
    throw new TypeError('A temporary id can stand in a body of JSON, a form or text only');
  return [...([request.url, request.headers].join().match(TEMP_ID) ?? []), ...inBody];
}

/** Its whole path segments, and the whole values of its query, its JSON or form, and `data`. */
export function valuesIn(request: WireRequest, data: unknown): string[] {
  const url = new URL(request.url);
  const text = bodyText(request, 'utf-8');
  const values = [
    ...url.pathname.split('/').map(decode),
    ...url.searchParams.values(),
    ...(mediaType(request.headers).includes('form-')
      ? [...new URLSearchParams(text).values(), ...text.split('\r\n')]
      : []),
  ];
  JSON.stringify([data, parseJson(text)], (_key, value: unknown) =>
    typeof value === 'string' ? values.push(value) : value,
  );
  return values;
}

export function replaceInText(text: string, ids: RealIds, encode: (id: string) => string = String): string {
  return text.replace(TEMP_ID, (tempId) => encode(ids[tempId]?.text ?? tempId));
}

/** A number that JavaScript cannot hold exactly becomes a string. */
export function valueOf({ text, isNumber }: RealId): string | number {
  return isNumber && String(+text) === text && Number.isSafeInteger(+text) ? +text : text;
}

export function replaceInData(data: unknown, ids: RealIds): unknown {
  const json = JSON.stringify(data, (_key, value: unknown) => {
    const real = typeof value === 'string' && isTempId(value) && ids[value];
    return real ? valueOf(real) : value;
  });
  return json && JSON.parse(replaceInText(json, ids, escapeJson));
}

export function replaceInRequest(request: WireRequest, ids: RealIds): WireRequest {
  const { url, headers, body } = request;
  const type = mediaType(headers);
  const isJson = type.includes('json');
  const encode = isJson ? escapeJson : type.includes('urlencoded') ? encodeURIComponent : String;
  const bytes = new Uint8Array(body instanceof ArrayBuffer ? body : []);
  const pieces: Uint8Array[] = [];
  let end = 0;
  for (const { 0: match, 1: open, 2: tempId = '', 3: close, index } of bodyText(request).matchAll(
    QUOTED_TEMP_ID,
  )) {
    const real = ids[tempId];
    const text =
      isJson && real?.isNumber && open === '"' && close ? real.text : replaceInText(match, ids, encode);
    pieces.push(bytes.subarray(end, index), new TextEncoder().encode(text));
    end = index + match.length;
  }
  return {
    ...request,
    url: replaceInText(url, ids, encodeURIComponent),
    headers: headers.map(([name, value]) => [name, replaceInText(value, ids, encodeURIComponent)]),
    body: end ? concatBytes([...pieces, bytes.subarray(end)]) : body,
  };
}

/** The id that a reply gives a new record: at `path` in its JSON, or by default its `id` or else its `Location`. */
export function realIdIn(reply: WireReply, requestUrl: string, path?: string): RealId | undefined {
  const json = replyText(reply);
  const read = (text: string): unknown =>
    (path ?? 'id').split('.').reduce((value, key) => Object(value)[key], parseJson(text));
  const value = read(json);
  const isNumber = typeof value === 'number';
  // The browser follows a 303 and hides its `Location`, which the final URL then shows.
  const location = getHeader(reply.headers, 'location') ?? (isBelow(reply.url, requestUrl) ? reply.url : '');
  const text = isNumber
    ? read(json.replace(JSON_STRING_OR_NUMBER, (token, string?: string) => string ?? `"${token}"`))
    : (value ?? (path ? '' : decode(location.replace(/\/*([?#].*)?$/, '').replace(/.*\//, ''))));
  // In a URL, these would name another record. So would an id whose bytes did not fit the reply's encoding.
  return typeof text === 'string' && !/^\.{0,2}$|\ufffd/.test(text) ? { text, isNumber } : undefined;
}

/** Whether `/notes/7` lies below `/notes`. */
export function isBelow(url: string, parent: string): boolean {
  const folder = parent.replace(/\/*(\?.*)?$/, '/');
  return url.startsWith(folder) && /^[^?]/.test(url.slice(folder.length));
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // What is no JSON has no values.
    return undefined;
  }
}

/** In Latin-1 each character stands at the offset of its byte. The files of a multipart form are blanked out. */
function bodyText({ headers, body }: WireRequest, encoding = 'latin1'): string {
  const type = getHeader(headers, 'content-type') ?? '';
  if (!(body instanceof ArrayBuffer) || (byteSize(body) > SMALL_BODY && !TEXT_TYPE.test(mediaType(headers))))
    return '';
  const text = new TextDecoder(encoding).decode(body);
  const boundary = /boundary="?([^";]+)/i.exec(type)?.[1];
  if (!boundary) return text;
  const withoutFile = (part: string): string => {
    const [head = ''] = part.split('\r\n\r\n', 1);
    // A Blob of JSON is how a form carries a typed field.
    return /filename=(?!"blob"\r\n.*json)/.test(head) ? head.padEnd(part.length) : part;
  };
  return text.split(`--${boundary}`).map(withoutFile).join(`--${boundary}`);
}

function escapeJson(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    // A lone percent sign stands for itself.
    return segment;
  }
}
