// Whether a host has room for one more request, as a pure decision.
import { BROWSER_CONNECTIONS } from '../network/connections.js';

/** The default limit for a host that speaks HTTP/1.1. It leaves the page one of the browser's connections. */
export const HTTP1_LIMIT = 5;

export interface Limits {
  maxRequests: number;
  /** Absent unless the app has set it. */
  maxRequestsPerHost?: number;
}

export interface HostLoad {
  running: number;
  /** How many of those are long transfers. */
  transfers: number;
}

/** A host whose protocol is not yet known gets every request but only the transfers that HTTP/1.1 could bear. */
export function hasRoom(
  { maxRequests, maxRequestsPerHost }: Limits,
  { running, transfers }: HostLoad,
  multiplexes: boolean | undefined,
  isTransfer: boolean,
): boolean {
  const limit = maxRequestsPerHost ?? (multiplexes === false ? HTTP1_LIMIT : maxRequests);
  if (isTransfer) {
    const slots = Math.min(limit, maxRequests, multiplexes ? Infinity : BROWSER_CONNECTIONS);
    return running < limit && transfers < Math.max(1, slots - 1);
  }
  // Requests that only their replies showed to be long may fill the default five. The sixth connection is then used.
  return running < limit || (!maxRequestsPerHost && transfers === running && running < BROWSER_CONNECTIONS);
}
