import type { Client } from '../index.js';
import { describeRequest } from '../request/spec.js';
import { remember } from './remember.js';
import type { Fields, Id } from './rows.js';

/** What all of a page's views of one list have in common. */
export interface Resource {
  /** The cache tag of its views and writes: its absolute URL, without the query. */
  tag: string;
  /** The last part of its path. */
  name: string;
  /** The temporary id under which a row was made, by its real id. */
  keys: Map<string, string>;
  /** How to look a row up in each view that has a subscriber. */
  views: Set<(id: Id) => Fields | undefined>;
}

const resources = new WeakMap<object, Map<string, Resource>>();

export function resourceOf(http: Client, path: string): Resource {
  const { spec } = http.get(path);
  const tag = (describeRequest(spec).url ?? path).replace(/\/?(\?.*)?$/, '');
  const known = remember(resources, spec.client.runtime(), () => new Map());
  return remember(known, tag, () => ({
    tag,
    name: tag.replace(/.*\//, ''),
    keys: new Map(),
    views: new Set(),
  }));
}
