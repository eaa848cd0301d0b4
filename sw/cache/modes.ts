// What RxHttp's five modes do, as pure decisions.
import type { Entry } from '../cache-store/entry.js';
import { CLOCK_SLACK } from '../primitives/time.js';
import type { CacheMode } from '../protocol/cache-mode.js';

export type AppMode = Exclude<CacheMode, 'ONLY_NETWORK' | 'FOLLOW_HEADERS'>;

export interface Plan {
  reads: 'first' | 'on-failure' | 'never';
  usesNetwork: boolean;
}

export const PLANS: Record<AppMode, Plan> = {
  ONLY_CACHE: { reads: 'first', usesNetwork: false },
  NETWORK_SUCCESS_WRITE_CACHE: { reads: 'never', usesNetwork: true },
  READ_CACHE_FAILED_REQUEST_NETWORK: { reads: 'first', usesNetwork: true },
  REQUEST_NETWORK_FAILED_READ_CACHE: { reads: 'on-failure', usesNetwork: true },
};

/** An entry from the future, after a clock was set back, has an unknown age and is valid only forever. */
export function isValid({ storedAt }: Pick<Entry, 'storedAt'>, validTime: number, now: number): boolean {
  const age = now - Math.floor(storedAt);
  return validTime === Infinity || (age > -CLOCK_SLACK && Math.max(0, age) < validTime);
}
