import type { Client } from '../index.js';
import { describeRequest } from '../request/spec.js';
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
  const runtime = spec.client.runtime();
  const tag = (describeRequest(spec).url ?? path).replace(/\/?(\?.*)?$/, '');
  const known = resources.get(runtime) ?? new Map<string, Resource>();
  const name = tag.slice(tag.lastIndexOf('/') + 1);
  const resource = known.get(tag) ?? { tag, name, keys: new Map(), views: new Set() };
  resources.set(runtime, known.set(tag, resource));
  return resource;
}
