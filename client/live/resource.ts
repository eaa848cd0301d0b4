import type { Client } from '../index.js';
import { describeRequest } from '../request/spec.js';
import { registryOf } from './registry.js';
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
  /** Puts the real ids that are known in place of temporary ones. */
  resolve: (text: string) => string;
  /** How to look a row up in each view that has a subscriber. */
  views: Set<(id: Id) => Fields | undefined>;
}

export function resourceOf(http: Client, path: string): Resource {
  const { spec } = http.get(path);
  const { log, resources } = registryOf(spec.client.runtime());
  const tag = (describeRequest(spec).url ?? path).replace(/\/?(\?.*)?$/, '');
  const name = tag.replace(/.*\//, '');
  return remember(resources, tag, () => ({
    tag,
    name,
    keys: new Map(),
    views: new Set(),
    resolve: log.resolve,
  }));
}
