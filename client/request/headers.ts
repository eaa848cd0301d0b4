import type { HeaderList } from '../../sw/primitives/header-list.js';
import { entriesOf } from './fields.js';

/** The name in lower case. */
export function checkHeaderName(name: string): string {
  if (typeof name === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(name)) return name.toLowerCase();
  // A whole "Name: value" line is a likely mistake, and its value may be a credential.
  throw new TypeError(
    `The header name ${JSON.stringify(String(name).split(':')[0])} has a character that HTTP forbids`,
  );
}

/** Unlike the browser's own error, ours does not show the value, which may be a credential. */
export function checkHeader(name: string, value: unknown): [string, string] {
  const checkedName = checkHeaderName(name);
  const text = typeof value === 'string' || typeof value === 'number' ? String(value) : '\0';
  if (!/[^\t -~\x80-\xff]/.test(text)) return [checkedName, text.trim()];
  throw new TypeError(
    `The header ${name} must be one line of Latin-1 text. Encode other text with encodeURIComponent`,
  );
}

export function checkHeaders(name: string, headers: unknown): HeaderList {
  const checked = entriesOf(name, headers)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => checkHeader(key, value));
  return [...new Headers(checked)];
}
