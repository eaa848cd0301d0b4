// What can be known of the browser's own connections: a host's protocol, and whether a request waits for one.
import { watchdog } from '../primitives/watchdog.js';
import type { ReplyHead } from '../protocol/request.js';

/** Browsers open this many HTTP/1.1 connections to a host, and queue further requests unseen. */
export const BROWSER_CONNECTIONS = 6;
const MAX_KNOWN_ORIGINS = 1000;

interface OpenRequest {
  /** It began behind as many requests as the browser has connections, and has no reply yet. */
  mayBeQueued: boolean;
  /** When its wait for the headers began to count. */
  countsFrom: number;
}

const openRequests = new Map<string, Set<OpenRequest>>();
const multiplexing = new Map<string, boolean>();

/** The URL must be absolute and have no user name. */
export function originOf(url: string): string {
  return url.split('/', 3).join('/');
}

/** Whether the origin speaks HTTP/2 or later, or `undefined` before its first reply. Browsers need TLS for those. */
export function multiplexes(origin: string): boolean | undefined {
  return origin.startsWith('https') && multiplexing.get(origin);
}

/** Only HTTP/1 has a reason phrase, such as "OK". Unlike the protocol's name, another origin cannot hide it. */
function noteProtocol(origin: string, { status, statusText, redirected, headers }: ReplyHead): void {
  if (status === 0 || redirected) return;
  if (multiplexing.size > MAX_KNOWN_ORIGINS) multiplexing.clear();
  multiplexing.set(origin, !statusText && !headers.some(([name]) => name === 'connection'));
}

export interface TrackedRequest {
  onHeaders(head: ReplyHead): void;
  /** Its body has ended, or it has failed. */
  close(this: void): void;
}

/**
 * Calls `onTimeout` if the headers take longer than `limit`, not counting time in the browser's queue.
 *
 * Say that seven requests leave at once for an HTTP/1.1 host that takes 8 s over each. The seventh may be queued, so
 * its 10 s begin again when one of the first six closes, and its reply at 16 s is in time.
 */
export function trackRequest(url: string, limit: number | false, onTimeout?: () => void): TrackedRequest {
  const origin = originOf(url);
  const open = openRequests.get(origin) ?? new Set();
  const request = { mayBeQueued: open.size >= BROWSER_CONNECTIONS, countsFrom: performance.now() };
  openRequests.set(origin, open.add(request));
  let isAnswered = false;
  let cancelTimer = watchdog(limit, check);

  function check(): void {
    const now = performance.now();
    const connected = [...open].filter(({ mayBeQueued }) => !mayBeQueued).length;
    if (request.mayBeQueued && !multiplexes(origin) && connected >= BROWSER_CONNECTIONS)
      request.countsFrom = now;
    const left = request.countsFrom + Number(limit) - now;
    if (left > 0) cancelTimer = watchdog(left, check);
    else onTimeout?.();
  }

  return {
    onHeaders(head) {
      cancelTimer();
      isAnswered = true;
      request.mayBeQueued = false;
      noteProtocol(origin, head);
    },
    close() {
      cancelTimer();
      if (!open.has(request)) return;
      // A host that multiplexes may limit its streams too. Only replies to earlier requests show such a queue moving.
      let makesRoom = !multiplexes(origin) && !request.mayBeQueued;
      const isQueueOver = open.size <= BROWSER_CONNECTIONS + 1;
      for (const other of open) {
        makesRoom ||= other === request && isAnswered;
        if (makesRoom && other.mayBeQueued) other.countsFrom = performance.now();
        if (isQueueOver) other.mayBeQueued = false;
      }
      open.delete(request);
      if (open.size === 0) openRequests.delete(origin);
    },
  };
}
