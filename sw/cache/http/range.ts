import { getHeader, withHeader } from '../../primitives/header-list.js';
import type { WireReply, WireRequest } from '../../protocol/request.js';

/**
 * Cuts the one byte range that a request asks for out of a whole reply (RFC 9110 section 14).
 * Gives `undefined` for what is better left to the server: several ranges, another unit, or one past the end.
 */
export function applyRange<R extends WireReply>(request: WireRequest, reply: R): R | undefined {
  const range = getHeader(request.headers, 'range');
  if (range === undefined || request.method !== 'GET' || reply.status !== 200) return reply;
  const condition = getHeader(request.headers, 'if-range');
  const validators = [getHeader(reply.headers, 'etag'), getHeader(reply.headers, 'last-modified')];
  if (condition !== undefined && (condition.startsWith('W/') || !validators.includes(condition)))
    return undefined;

  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(range) ?? [];
  if (!first && !last) return undefined;
  const size = reply.body.byteLength;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(size, Number(last) + 1) : size;
  if (start >= end) return undefined;
  let headers = withHeader(reply.headers, 'content-range', `bytes ${start}-${end - 1}/${size}`);
  headers = withHeader(withHeader(headers, 'content-encoding'), 'content-length', String(end - start));
  return {
    ...reply,
    status: 206,
    statusText: 'Partial Content',
    headers,
    body: reply.body.slice(start, end),
  };
}
