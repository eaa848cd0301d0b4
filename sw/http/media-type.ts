import { getHeader, type HeaderList } from '../primitives/header-list.js';

/** `Content-Type` in lower case and without its parameters, or an empty string. */
export function mediaType(headers: HeaderList): string {
  return (getHeader(headers, 'content-type') ?? '').split(';', 1).join('').trim().toLowerCase();
}
