/** Which cache entries to invalidate or mark stale: one URL, every URL with a prefix, or every entry with a tag. */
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

/** A removal or a stale mark. It is stored as it is. `sw/cache-store/change-log.ts` has the rule for what it covers. */
export interface CacheChange {
  kind: 'removal' | 'stale';
  /** No selector means all. */
  selector?: CacheSelector | undefined;
  /** Narrows it to one person's entries, or to one key. */
  keyPrefix?: string;
  /** A `stamp`. It covers the entries that were requested before then. */
  at: number;
  /** All that the removal covers has been deleted. */
  isFinished?: boolean;
  /** The keys that the last step of a tag's removal took. */
  keys?: string[];
}

/** The selector's URL must be canonical too. */
export function selects(selector: CacheSelector | undefined, { url, tags }: Selectable): boolean {
  if (!selector) return true;
  if ('tag' in selector) return tags.includes(selector.tag);
  if ('url' in selector) return url === selector.url;
  // An entry's query is sorted, so `/notes?folder=1` has to find its pair in `/notes?after=9&folder=1`.
  const { prefix } = selector;
  const queryAt = prefix.indexOf('?') + 1;
  if (!url.startsWith(prefix.slice(0, queryAt || undefined))) return false;
  if (!queryAt) return true;
  // Each pair is closed by an `&`, apart from the prefix's last one, which may be only the start of a pair.
  const query = `&${url.slice(queryAt)}&`;
  return (prefix.slice(queryAt).match(/[^&]+&?/g) ?? []).every((pair) => query.includes(`&${pair}`));
}
