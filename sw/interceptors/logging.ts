import { mediaType } from '../http/media-type.js';
import { isSecretName, REDACTED, redactPairs, redactUrl } from '../http/redact.js';
import { checkFields, checkFunction, checkOneOf, checkStrings } from '../primitives/checks.js';
import { decodeText } from '../primitives/text.js';
import { toWireError } from '../protocol/wire-error.js';
import type { Interceptor } from './interceptor.js';
import { replyOf } from './platform.js';

export interface LoggingOptions {
  /** `basic` is one line each way. `headers` adds the headers, and `body` small JSON, form and text bodies. Default: `basic`. */
  level?: 'none' | 'basic' | 'headers' | 'body';
  /** Gets each line. Default: `console.log`. */
  log?: (line: string) => void;
  /** More names of headers, parameters and fields to redact, besides those that look like credentials. */
  redact?: string[];
}

const MAX_LOGGED_BODY = 16 * 2 ** 10;

/** Logs each call, or as a network interceptor each attempt. Credentials are redacted, and no text can forge a line. */
export function loggingInterceptor(options: LoggingOptions = {}): Interceptor {
  const {
    level = 'basic',
    log = (line: string) => console.log('%s', line),
    redact = [],
  } = checkFields<LoggingOptions>('', options, {
    level: (name, value) => checkOneOf(name, value, ['none', 'basic', 'headers', 'body'] as const),
    log: checkFunction,
    redact: checkStrings,
  });
  const extra = redact.map((name) => name.toLowerCase());
  const isSecret = (name: string): boolean => isSecretName(name) || extra.includes(name.toLowerCase());
  const write = (line: string): void => log(escapeControls(line));
  const writeDetails = (headers: Headers, body: unknown): void => {
    if (level === 'basic') return;
    for (const [name, value] of headers) {
      write(`    ${name}: ${isSecret(name) ? REDACTED : redactUrl(value, isSecret)}`);
    }
    if (level === 'body' && body) write(`    ${describeBody(headers, body, isSecret)}`);
  };

  return async function logging(chain) {
    const { request } = chain;
    if (level === 'none') return chain.proceed(request);
    const target = `${request.method} ${redactUrl(request.url, isSecret)}`;
    const blob = level === 'body' ? await request.clone().blob() : undefined;
    write(`--> ${target}`);
    writeDetails(
      request.headers,
      blob?.size && (blob.size > MAX_LOGGED_BODY ? blob.size : await blob.arrayBuffer()),
    );
    const startedAt = performance.now();
    const took = (): string => `${Math.round(performance.now() - startedAt)} ms`;
    try {
      const response = await chain.proceed(request);
      write(`<-- ${response.status} ${target} (${chain.sourceOf(response)}, ${took()})`);
      writeDetails(response.headers, replyOf(response)?.body);
      return response;
    } catch (error) {
      write(`<-- ${toWireError(error).name} ${target} (${took()})`);
      throw error;
    }
  };
}

/** `body` is the bytes, their count, or a stream, which is left unread. */
function describeBody(headers: Headers, body: unknown, isSecret: (name: string) => boolean): string {
  if (!(body instanceof ArrayBuffer)) return typeof body === 'number' ? `(${body} bytes)` : '(a stream)';
  const type = mediaType([...headers]);
  const size = `(${body.byteLength} bytes)`;
  const isForm = type === 'application/x-www-form-urlencoded';
  if (body.byteLength > MAX_LOGGED_BODY || !(isForm || /^text\/|[/+]json$/.test(type))) return size;
  try {
    const text = decodeText(new Uint8Array(body), headers.get('content-type'));
    if (isForm) return redactPairs(text, isSecret);
    if (!type.endsWith('json') && !/^\s*[[{]/.test(text)) return text;
    return JSON.stringify(JSON.parse(text), (name, value: unknown) => (isSecret(name) ? REDACTED : value));
  } catch {
    // What cannot be parsed cannot be redacted.
    return size;
  }
}

function escapeControls(line: string): string {
  return line.replace(
    /[\p{Cc}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
