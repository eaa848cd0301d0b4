/** Which cache entries to invalidate: one URL, every URL with a prefix, or every entry with a tag. */
export type CacheSelector = { url: string } | { prefix: string } | { tag: string };

/** What a selector is matched against. */
export interface Selectable {
  key: string;
  /** Canonical, and without the excluded names. */
  url: string;
  tags: string[];
}

/** The entries that were removed, with the rule that chose them. No selector means all. */
export interface Removal {
  selector?: CacheSelector | undefined;
  keys: string[];
}

/** The selector's URL must be canonical too. */
export function selects(selector: CacheSelector | undefined, { url, tags }: Selectable): boolean {
  if (!selector) return true;
  if ('tag' in selector) return tags.includes(selector.tag);
  return 'url' in selector ? url === selector.url : url.startsWith(selector.prefix);
}
