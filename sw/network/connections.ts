// What can be known of the browser's own connections: a host's protocol, and whether a request waits for one.
import { watchdog } from '../primitives/watchdog.js';
import type { ReplyHead } from '../protocol/request.js';

/** Browsers open this many HTTP/1.1 connections to a host, and queue further requests unseen. */
export const BROWSER_CONNECTIONS = 6;
const MAX_KNOWN_ORIGINS = 1000;

interface OpenRequest {
  /** It began behind as many requests as the browser has connections, and has no reply yet. */
  mayBeQueued: boolean;
  /** When its present wait, for the headers or for more of the body, began to count. */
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
  /** Times one read of the body, like `watchdog`. */
  watchRead: typeof watchdog;
  /** Its body has ended, or it has failed. */
  close(this: void): void;
}

/**
 * Times a request's waits, leaving out the time that it spends behind other requests to its host.
 * `onTimeout` is called if the headers take longer than `limit`.
 *
 * Say that seven requests leave at once for an HTTP/1.1 host that takes 8 s over each. The seventh may be queued, so
 * its 10 s begin again when one of the first six closes, and its reply at 16 s is in time. An HTTP/2 host may take
 * sixty at once and send their bodies in turn, so there the time begins again when an earlier request advances.
 */
export function trackRequest(url: string, limit: number | false, onTimeout = (): void => {}): TrackedRequest {
  const origin = originOf(url);
  const open = openRequests.get(origin) ?? new Set();
  const request = { mayBeQueued: open.size >= BROWSER_CONNECTIONS, countsFrom: 0 };
  openRequests.set(origin, open.add(request));

  const watch: typeof watchdog = (ms, expire) => {
    const check = (): void => {
      const now = performance.now();
      const connected = [...open].filter(({ mayBeQueued }) => !mayBeQueued).length;
      if (request.mayBeQueued && !multiplexes(origin) && connected >= BROWSER_CONNECTIONS)
        request.countsFrom = now;
      const left = request.countsFrom + Number(ms) - now;
      if (left > 0) cancel = watchdog(left, check);
      else expire();
    };
    request.countsFrom = performance.now();
    let cancel = watchdog(ms, check);
    return () => cancel();
  };

  function onAdvance(): void {
    if (open.size <= BROWSER_CONNECTIONS || !multiplexes(origin)) return;
    const now = performance.now();
    let isLater = false;
    for (const other of open) if ((isLater ||= other === request)) other.countsFrom = now;
  }

  const cancelTimeout = watch(limit, onTimeout);
  return {
    onHeaders(head) {
      cancelTimeout();
      request.mayBeQueued = false;
      noteProtocol(origin, head);
      onAdvance();
    },
    watchRead(ms, expire) {
      // A stream with no limit may never end, so it must not put the others' limits off.
      if (ms) onAdvance();
      return watch(ms, expire);
    },
    close() {
      cancelTimeout();
      if (!open.delete(request)) return;
      if (open.size === 0) openRequests.delete(origin);
      const freesConnection = !request.mayBeQueued && !multiplexes(origin);
      for (const other of open) {
        if (freesConnection && other.mayBeQueued) other.countsFrom = performance.now();
        if (open.size <= BROWSER_CONNECTIONS) other.mayBeQueued = false;
      }
    },
  };
}
