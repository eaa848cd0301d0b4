import { pageUrl } from '../link/worker-address.js';
import { encode } from './fields.js';
import type { Settings } from './options.js';

/** A change to a query: the names to take out, then the encoded pairs to add. */
export interface QueryEdit {
  remove?: string[];
  add?: string[];
}

const ABSOLUTE = /^([a-z][a-z\d+.-]*:)?\/\//i;

let pageOrigin: string | undefined;

export function resolveBase(baseUrl: Settings['baseUrl']): URL | undefined {
  const base = typeof baseUrl === 'function' ? baseUrl() : baseUrl;
  if (base === undefined && baseUrl !== undefined) throw new TypeError('baseUrl must return a URL');
  return base === undefined ? undefined : parse(String(base), 'baseUrl');
}

/** The origin that a client's headers and credentials are for. */
export function homeOrigin(baseUrl: Settings['baseUrl']): string {
  return (
    resolveBase(baseUrl)?.origin ?? (pageOrigin ??= globalThis.location?.origin ?? new URL(pageUrl()).origin)
  );
}

/** A value fills one segment, or a part of one, and can reach no other route. */
export function fillPath(template: string, values: Readonly<Record<string, string>>): string {
  const pathEnd = template.search(/[?#]|$/);
  return template.replace(/\{([\w-]+)\}/g, (placeholder, name: string, at: number) => {
    const value = Object.hasOwn(values, name) ? values[name] : undefined;
    // Braces in a query may be its own text, as in GraphQL.
    if (at > pathEnd) return value === undefined ? placeholder : encode(value);
    if (value === undefined)
      throw new TypeError(`The path's ${placeholder} has no value. Give it with path()`);
    if (/^\.{0,2}$/.test(value)) throw new TypeError(`path.${name} must not be empty, "." or ".."`);
    return encode(value);
  });
}

/** An absolute URL wins. Any other is added to the base's path, with or without a slash on either side. */
export function resolveUrl(target: string, base: URL | undefined, edits: readonly QueryEdit[] = []): URL {
  const isRelative = base !== undefined && !ABSOLUTE.test(target);
  if (!isRelative && edits.length === 0) return parse(target, 'The URL');
  const [, path = '', query = ''] = /^([^?#]*)\??([^#]*)/.exec(target) ?? [];
  const basePath = path && isRelative ? base.pathname.replace(/\/?$/, '/') : base?.pathname;
  const url = parse(isRelative ? base.origin + basePath + path.replace(/^\//, '') : target, 'The URL');
  let pairs = (isRelative ? `${base.search.slice(1)}&${query}` : url.search.slice(1)).split('&');
  for (const { remove, add = [] } of edits) {
    if (remove) pairs = pairs.filter((pair) => !remove.some((name) => new URLSearchParams(pair).has(name)));
    pairs = pairs.concat(add);
  }
  const search = pairs.filter(Boolean).join('&');
  if (search || url.search) url.search = search && `?${search}`;
  return url;
}

function parse(text: string, name: string): URL {
  const page = pageUrl();
  try {
    return new URL(text, page);
  } catch {
    // The browser's error would show the URL, and with it any credential.
    throw new TypeError(`${name} is not valid`);
  }
}

/** The URL as it is sent. */
export function checkUrl(url: URL): string {
  const { href } = url;
  // Each part of a URL that is read costs a call into the browser.
  if (/^https?:\/\/[^/@]*\/[^#]*$/.test(href)) return href;
  if (!/^https?:$/.test(url.protocol))
    throw new TypeError(`The URL must be http or https, not ${url.protocol}`);
  if (url.username || url.password)
    throw new TypeError('The URL must hold no password. Use an Authorization header');
  return href.replace(/#.*/, '');
}
