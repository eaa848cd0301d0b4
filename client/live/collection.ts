import type { Client } from '../index.js';
import { checkString } from '../../sw/primitives/checks.js';
import { checkCollectionOptions, type CollectionOptions } from './collection-options.js';
import { collectionView, type CollectionSnapshot } from './collection-view.js';
import { collectionWrites, type CollectionWrites } from './collection-writes.js';
import { resourceOf } from './resource.js';
import type { Live } from './snapshot.js';

/** A list on the server that can be read and edited offline. Its functions need no `this`. */
export interface Collection<T> extends Live<CollectionSnapshot<T>>, CollectionWrites<T> {
  /** The cache tag of its lists, for `affects` on a write of your own and for `cache.markStale`. */
  readonly tag: string;
}

/**
 * A conventional REST list: `GET` and `POST` on the URL, and `PATCH` and `DELETE` on the URL with a row's id.
 *
 * @example
 * const todos = collection<Todo>(http, '/todos');
 * todos.subscribe(({ value = [] }) => render(value));
 * await todos.create({ title: 'Milk' });
 */
export function collection<T extends object>(
  http: Client,
  url: string,
  options: CollectionOptions<T> = {},
): Collection<T> {
  if (typeof http?.get !== 'function') throw new TypeError('collection needs a client');
  const checked = checkCollectionOptions(options);
  const resource = resourceOf(http, checkString('url', url));
  const view = collectionView(http, url, resource, checked);
  const { find: _find, ...reads } = view;
  const writes = collectionWrites(http, url.replace(/[?#].*/s, ''), resource, view, checked);
  return { ...reads, ...writes, tag: resource.tag };
}
