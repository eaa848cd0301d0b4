/** In the options of a request that we send with the global `fetch`, which the app may have replaced by one of ours. */
export const LAST_HOP = Symbol.for('wayhouse.lastHop');
