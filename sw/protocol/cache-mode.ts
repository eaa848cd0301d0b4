const MODES = {
  /** Neither reads nor stores. The default. */
  ONLY_NETWORK: 'ONLY_NETWORK',
  /** Never uses the network. With no valid entry it fails with a `CacheMissError`. */
  ONLY_CACHE: 'ONLY_CACHE',
  /** Always uses the network, and stores a good reply. */
  NETWORK_SUCCESS_WRITE_CACHE: 'NETWORK_SUCCESS_WRITE_CACHE',
  /** RxHttp's name for `CACHE_FIRST`. */
  READ_CACHE_FAILED_REQUEST_NETWORK: 'READ_CACHE_FAILED_REQUEST_NETWORK',
  /** RxHttp's name for `NETWORK_FIRST`. */
  REQUEST_NETWORK_FAILED_READ_CACHE: 'REQUEST_NETWORK_FAILED_READ_CACHE',
  /** The server decides, as RFC 9111 says for a private cache. */
  FOLLOW_HEADERS: 'FOLLOW_HEADERS',
} as const;

// An interface would make `Object.values(CacheMode)` a list of `any`.
type ShortNames = {
  /** Uses the network only on a miss or an expired entry, and stores a good reply. */
  readonly CACHE_FIRST: typeof MODES.READ_CACHE_FAILED_REQUEST_NETWORK;
  /** Uses the network and stores a good reply. Serves a valid entry when the network fails. */
  readonly NETWORK_FIRST: typeof MODES.REQUEST_NETWORK_FAILED_READ_CACHE;
};

/**
 * How a request uses the cache. In all but `FOLLOW_HEADERS` the app decides, and `Cache-Control` is ignored.
 * The two short names are not enumerable, so `Object.values(CacheMode)` lists each mode once.
 */
// The cast is needed because the type of `defineProperties` leaves out what it adds.
export const CacheMode = /* @__PURE__ */ Object.defineProperties(MODES, {
  CACHE_FIRST: { value: 'READ_CACHE_FAILED_REQUEST_NETWORK' },
  NETWORK_FIRST: { value: 'REQUEST_NETWORK_FAILED_READ_CACHE' },
}) as typeof MODES & ShortNames;

export type CacheMode = (typeof MODES)[keyof typeof MODES];
