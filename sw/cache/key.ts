import { mediaType } from '../http/media-type.js';
import { redactUrl } from '../http/redact.js';
import { getHeader } from '../primitives/header-list.js';
import type { WireRequest } from '../protocol/request.js';
import type { Identity } from '../stage/stage.js';
import { digest } from '../storage/digest.js';
import { canonicalPairs, canonicalUrl, jsonMembers } from './canonical.js';

const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

const MAX_PLAIN_URL = 200;

/**
 * The owner, a slash, and what makes the request what it is: for most reads their method and URL, each with a space
 * after it, and otherwise a digest. No key begins with another. It is synchronous without a body.
 */
export function cacheKey(
  request: WireRequest,
  identity: Pick<Identity, 'id' | 'owner'>,
): string | Promise<string> {
  const { method, url, headers, body, cache, init } = request;
  // Only fetch checks a body against its digest, so a checked one is kept apart.
  const checks = init.integrity ? [{ integrity: init.integrity }] : [];
  const authorization = identity.id === undefined ? getHeader(headers, 'authorization') : undefined;
  const keyOf = (...parts: unknown[]): string =>
    `${identity.owner}/${digest(JSON.stringify([authorization, ...parts, ...checks]))}`;
  // The empty body of a HEAD must never answer another method.
  if (cache.key !== undefined) return keyOf(cache.key, method === 'HEAD');
  const target = canonicalUrl(url, cache.excludeKeys ?? []);
  const isPlain = !body && authorization === undefined && !init.integrity && target.length <= MAX_PLAIN_URL;
  // A digest would take a good part of a hit's time.
  if (isPlain && redactUrl(target) === target) return `${identity.owner}/${method} ${target} `;
  return body
    ? describeBody(request, body).then((content) => keyOf(method, target, content))
    : keyOf(method, target);
}

async function describeBody({ headers, cache }: WireRequest, body: ArrayBuffer | Blob): Promise<unknown> {
  const type = mediaType(headers);
  const excluded = cache.excludeKeys ?? [];
  const bytes = new Uint8Array(body instanceof Blob ? await body.arrayBuffer() : body);
  try {
    if (type === 'application/x-www-form-urlencoded') {
      return [type, 'form', canonicalPairs(strictUtf8.decode(bytes), excluded)];
    }
    if (type === 'multipart/form-data') {
      return [type, 'parts', describeParts(bytes, getHeader(headers, 'content-type') ?? '', excluded)];
    }
    const members = /[/+]json$/.test(type) ? jsonMembers(strictUtf8.decode(bytes), excluded) : undefined;
    if (members) return [type, 'json', members];
  } catch {
    // A body that is not what its type says is taken as plain bytes.
  }
  return [type, 'bytes', digest(bytes)];
}

/** The parts without their boundary, which is random. */
function describeParts(bytes: Uint8Array, contentType: string, excluded: string[]): string[] {
  const boundary = /boundary="?([^";]+)/i.exec(contentType)?.[1];
  if (!boundary) throw new TypeError('No boundary');
  const nameOf = (part: string): string => {
    const name = /^\r\ncontent-disposition: *form-data; *name="([^"]*)"/i.exec(part)?.[1] ?? '';
    return strictUtf8.decode(Uint8Array.from(name, (character) => character.charCodeAt(0)));
  };
  let binary = '\r\n';
  for (let at = 0; at < bytes.length; at += 8192)
    binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return binary.split(`\r\n--${boundary}`).filter((part) => !excluded.includes(nameOf(part)));
}
