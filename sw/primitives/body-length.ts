// What a reply's headers say of its body's length.
import { getHeader, type HeaderList } from './header-list.js';

interface Head {
  status: number;
  type: ResponseType;
  headers: HeaderList;
}

export const NO_BODY_STATUSES = [0, 101, 103, 204, 205, 304];

export function declaredLength({ headers }: Head): number | undefined {
  const length = getHeader(headers, 'content-length') ?? '';
  return /^\d+$/.test(length) ? Number(length) : undefined;
}

export function isCompressed({ headers }: Head, name = 'content-encoding'): boolean {
  const coding = getHeader(headers, name);
  return coding !== undefined && !/^(identity)?$/i.test(coding);
}

/** The body's size as the caller will see it. `Content-Length` counts the compressed bytes of a compressed one. */
export function decodedLength(head: Head): number | undefined {
  return isCompressed(head) ? undefined : declaredLength(head);
}

/** The fewest bytes that a whole body from the network can have. WebKit ends one that was cut as if it were whole. */
export function leastLength(head: Head): number {
  const isUnsized = isCompressed(head, 'transfer-encoding') || NO_BODY_STATUSES.includes(head.status);
  const length = isUnsized ? 0 : (decodedLength(head) ?? 0);
  // Another origin may hide its Content-Encoding, and compression can make a body a little longer.
  return head.type === 'cors' ? length * 0.99 - 300 : length;
}
