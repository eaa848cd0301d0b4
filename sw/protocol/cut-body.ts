// WebKit ends a body that was cut as if it were whole, so its length is checked against the headers.
import { NetworkError, type ErrorContext } from './errors.js';
import { getHeader } from './header-list.js';
import type { ReplyHead } from './request.js';

/** The fewest bytes that the whole body of a reply from the network can have. */
export function leastLength({ status, headers, type }: ReplyHead): number {
  const isCoded = ['content-encoding', 'transfer-encoding'].some(
    (name) => !/^(identity)?$/i.test(getHeader(headers, name) ?? ''),
  );
  const length =
    isCoded || [204, 205, 304].includes(status) ? 0 : Number(getHeader(headers, 'content-length')) || 0;
  // Another origin may hide its Content-Encoding, and compression can make a body a little longer.
  return type === 'cors' ? length * 0.99 - 300 : length;
}

export function cutShort({ method, url }: ErrorContext, cause?: unknown): NetworkError {
  return new NetworkError('The reply was cut short', { method, url, cause });
}
