export { collection, type Collection } from './collection.js';
export { live, type LiveOptions } from './live.js';
export type { CollectionOptions } from './collection-options.js';
export type { CollectionSnapshot } from './collection-view.js';
export type { Live, LiveSnapshot, LiveWrite } from './snapshot.js';
