import { checkBoolean, checkFields, checkString, checkStrings, checkType } from '../primitives/checks.js';

/** URLs are relative to the worker's script. */
export interface ShellOptions {
  /** Differs for each build. */
  version: string;
  /** The files whose names have a hash of their content. They are served from storage. */
  assets?: string[];
  /** The other files, and the pages that are the same for every visitor. They are asked of the network first. */
  files?: string[];
  /** The page for an offline navigation to a URL that has none of its own. Default: none. */
  fallback?: string;
  /** @internal By URL, a hash of the content, so that an unchanged file is not fetched again. */
  revisions?: Record<string, string>;
  /** @internal By URL, a text that only this build's page has in it. */
  markers?: Record<string, string>;
  /** @internal Whether the fallback page names its scripts by relative URLs. */
  hasRelativeUrls?: boolean;
}

export interface ShellFile {
  url: string;
  /** The URL that it is stored under, which differs for each content. */
  key: string;
  isHashed: boolean;
  marker?: string;
}

/** One deploy of the app. This is stored as JSON, and a later worker reads it. */
export interface Build {
  version: string;
  /** By address. */
  files: Record<string, ShellFile>;
  fallback?: ShellFile;
  hasRelativeUrls?: boolean;
}

/** A URL without its query, in one spelling: `/%5Bid%5D.js?v=2` and `/[id].js` have the same address. */
export function addressOf(url: string): string {
  const { origin, pathname } = new URL(url, location.href);
  try {
    return origin + decodeURIComponent(pathname);
  } catch {
    // A stray % has only one spelling.
    return origin + pathname;
  }
}

export function buildOf(given: ShellOptions): Build {
  // Only the plug-in passes these.
  const checkTable = (name: string, value: unknown): Record<string, string> =>
    checkType(name, value, 'object') as Record<string, string>;
  const options = checkFields<ShellOptions>('', given, {
    version: checkString,
    assets: checkStrings,
    files: checkStrings,
    fallback: checkString,
    revisions: checkTable,
    markers: checkTable,
    hasRelativeUrls: checkBoolean,
  });
  const { assets = [], files = [], fallback, revisions, markers, hasRelativeUrls } = options;
  const version = checkString('version', options.version);

  const build: Build = { version, files: {}, hasRelativeUrls };
  function add(name: string, isHashed: boolean): ShellFile {
    const key = new URL(name, location.href);
    const url = key.href;
    if (!isHashed) key.searchParams.set('wayhouse-revision', revisions?.[name] ?? version);
    return (build.files[addressOf(url)] ??= { url, key: key.href, isHashed, marker: markers?.[name] });
  }
  for (const name of assets) add(name, true);
  for (const name of files) add(name, false);
  if (fallback !== undefined) build.fallback = add(fallback, false);
  return build;
}

/** The file that a static host would serve for this URL, such as `/about/index.html` for `/about`. */
export function pageAt({ files }: Build, url: string): ShellFile | undefined {
  const address = addressOf(url);
  const endings = address.endsWith('/') ? ['', 'index.html'] : ['', '.html', '/index.html'];
  return endings.map((ending) => files[address + ending]).find(Boolean);
}
