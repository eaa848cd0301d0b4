/** How a request uses the cache. In all but `FOLLOW_HEADERS` the app decides, and `Cache-Control` is ignored. */
export const CacheMode = {
  /** Neither reads nor stores. The default. */
  ONLY_NETWORK: 'ONLY_NETWORK',
  /** Never uses the network. With no valid entry it fails with a `CacheMissError`. */
  ONLY_CACHE: 'ONLY_CACHE',
  /** Always uses the network, and stores a good reply. */
  NETWORK_SUCCESS_WRITE_CACHE: 'NETWORK_SUCCESS_WRITE_CACHE',
  /** Cache first: uses the network on a miss or an expired entry, and stores a good reply. */
  READ_CACHE_FAILED_REQUEST_NETWORK: 'READ_CACHE_FAILED_REQUEST_NETWORK',
  /** Network first: stores a good reply, and serves a valid entry when the network fails. */
  REQUEST_NETWORK_FAILED_READ_CACHE: 'REQUEST_NETWORK_FAILED_READ_CACHE',
  /** The server decides, as RFC 9111 says for a private cache. */
  FOLLOW_HEADERS: 'FOLLOW_HEADERS',
} as const;

export type CacheMode = (typeof CacheMode)[keyof typeof CacheMode];
