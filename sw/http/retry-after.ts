import { getHeader, type HeaderList } from '../primitives/header-list.js';
import { parseHttpDate } from './date.js';

/** The wait that `Retry-After` asks for, in milliseconds. A date counts from the server's clock where that shows. */
export function parseRetryAfter(headers: HeaderList, now: number): number | undefined {
  const value = getHeader(headers, 'retry-after');
  if (value === undefined) return undefined;
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
  const date = parseHttpDate(value, now);
  if (date === undefined) return undefined;
  return Math.max(0, date - (parseHttpDate(getHeader(headers, 'date'), now) ?? now));
}
