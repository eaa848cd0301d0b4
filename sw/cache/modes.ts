// What RxHttp's five modes do, as pure decisions.
import type { Entry } from '../cache-store/entry.js';
import { timeSince } from '../primitives/clock.js';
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

export function isValid({ storedAt }: Pick<Entry, 'storedAt'>, validTime: number, now: number): boolean {
  return validTime === Infinity || timeSince(Math.floor(storedAt), now) < validTime;
}
