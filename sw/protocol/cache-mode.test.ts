import { expect, test } from 'vitest';
import { CacheMode } from './cache-mode.js';

test('the short names are second names, and each mode is listed once', () => {
  expect(CacheMode.CACHE_FIRST).toBe(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK);
  expect(CacheMode.NETWORK_FIRST).toBe(CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE);
  expect(Object.values(CacheMode)).toHaveLength(6);
});
