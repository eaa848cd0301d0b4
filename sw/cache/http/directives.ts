import { getHeader, type HeaderList } from '../../primitives/header-list.js';

/** The directives of `Cache-Control` by lower-case name. One without an argument has the empty string. */
export type Directives = ReadonlyMap<string, string>;

/** What a longer time counts as (RFC 9111 section 1.2.2). */
export const MAX_SECONDS = 2 ** 31;

/** Runs up to a comma outside quotes. A quote that is never closed hides nothing, so a `no-store` after it counts. */
const MEMBER = /(?:="(?:[^"\\]|\\.)*"|[^,])+/g;

/** Of two directives with one name, the first counts (RFC 9111 section 4.2.1). */
export function directivesOf(headers: HeaderList): Directives {
  const directives = new Map<string, string>();
  for (const member of getHeader(headers, 'cache-control')?.match(MEMBER) ?? []) {
    const [written = '', ...rest] = member.split('=');
    const name = written.trim().toLowerCase();
    const argument = rest.join('=').trim();
    if (name && !directives.has(name)) directives.set(name, argument.replace(/^"(.*)"$/, '$1'));
  }
  return directives;
}

/** A whole number of seconds as milliseconds, or `undefined` for any other text. */
export function parseSeconds(text = ''): number | undefined {
  return /^\d+$/.test(text) ? Math.min(Number(text), MAX_SECONDS) * 1000 : undefined;
}

/** HTTP/1.0's way to say `no-cache`. It counts only where there is no `Cache-Control`. */
export function hasPragmaNoCache(headers: HeaderList): boolean {
  return !getHeader(headers, 'cache-control') && /\bno-cache\b/i.test(getHeader(headers, 'pragma') ?? '');
}
