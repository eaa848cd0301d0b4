// One spelling for requests that mean the same. Nothing here may make two different requests equal.
import { isSecretName, redactUrl } from '../http/redact.js';
import { digest } from '../storage/digest.js';

/** Works on the escapes and not on decoded text, which would make all bytes that are not UTF-8 equal. */
function normalizeEscapes(text: string, plain: RegExp): string {
  return text.replace(/%(?:[0-9a-f]{2})?/gi, (escape) => {
    // A stray percent sign must not join the characters decoded after it into a new escape.
    if (escape === '%') return '%25';
    const character = String.fromCharCode(parseInt(escape.slice(1), 16));
    return plain.test(character) ? character : escape.toUpperCase();
  });
}

function decodeName(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    // A name that is not UTF-8 can only be excluded as it is written.
    return name;
  }
}

/** A query or a form, sorted by name and without the excluded names. The values of one name keep their order. */
export function canonicalPairs(pairs: string, excluded: readonly string[]): string {
  return pairs
    .split('&')
    .filter((pair) => pair !== '')
    .map((written) => {
      const pair = normalizeEscapes(written.replaceAll('+', '%20'), /[\w.~!*'()[\]-]/);
      return { pair, name: pair.split('=', 1).join('') };
    })
    .filter(({ name }) => excluded.length === 0 || !excluded.includes(decodeName(name)))
    .sort((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)))
    .map(({ pair }) => pair)
    .join('&');
}

export function canonicalUrl(url: string, excluded: readonly string[]): string {
  const queryAt = url.indexOf('?');
  const path = normalizeEscapes(queryAt < 0 ? url : url.slice(0, queryAt), /[\w~-]/);
  const query = queryAt < 0 ? '' : canonicalPairs(url.slice(queryAt + 1), excluded);
  return query ? `${path}?${query}` : path;
}

/** The URL as an entry keeps it: canonical, with a digest for each credential, so that it can still be matched. */
export function storedUrl(url: string, excluded: readonly string[]): string {
  return redactUrl(canonicalUrl(url, excluded), isSecretName, digest);
}

/** A prefix in the spelling of stored URLs. Its pairs keep their order, since the last may be only the start of one. */
export function storedPrefix(prefix: string, excluded: readonly string[]): string {
  const [path = '', query] = prefix.split(/\?(.*)/);
  if (query === undefined) return storedUrl(path, excluded);
  const spell = (pair: string): string =>
    pair.endsWith('=') ? canonicalPairs(pair, excluded) : storedUrl(`?${pair}`, excluded).slice(1);
  const pairs = query.split('&').map(spell).join('&');
  // Without its excluded names, an entry's URL may have no query left.
  return storedUrl(path, excluded) + (query && !/[^&]/.test(pairs) ? '' : `?${pairs}`);
}

/**
 * The top-level members of a JSON object as they are written, without the excluded names, or `undefined` for any
 * other text. Parsing and writing it again would make large integers equal.
 */
export function jsonMembers(text: string, excluded: readonly string[]): string[] | undefined {
  if (!text.trimStart().startsWith('{') || !isJson(text)) return undefined;
  const members: string[] = [];
  let depth = 0;
  let start = 0;
  let name: string | undefined;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      const opening = at;
      for (at++; text[at] !== '"'; at++) if (text[at] === '\\') at++;
      name ??= String(JSON.parse(text.slice(opening, at + 1)));
    } else if (character === '{' || character === '[') {
      if (++depth === 1) start = at + 1;
    } else if (depth === 1 && (character === ',' || character === '}')) {
      if (name !== undefined && !excluded.includes(name)) members.push(text.slice(start, at).trim());
      name = undefined;
      start = at + 1;
    } else if (character === '}' || character === ']') depth--;
  }
  return members;
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
