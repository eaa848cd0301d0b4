import type { ConnectionTimings } from '../protocol/events.js';

export interface TimingsWatch {
  /** The timings, if the browser has recorded them by now. */
  take(): ConnectionTimings | undefined;
  stop(): void;
}

/** Watches Resource Timing for a request that is about to start. An observer is not bound by the timeline's buffer. */
export function watchTimings(url: string): TimingsWatch {
  const startedAt = performance.now();
  const seen: PerformanceEntry[] = [];
  const observer = new PerformanceObserver((list) => seen.push(...list.getEntriesByName(url)));
  observer.observe({ type: 'resource' });
  return {
    take() {
      const entry = [...seen, ...observer.takeRecords()].find(
        ({ name, startTime }) => name === url && startTime >= startedAt - 1,
      );
      if (!(entry instanceof PerformanceResourceTiming)) return undefined;
      return {
        protocol: entry.nextHopProtocol,
        dns: entry.domainLookupEnd - entry.domainLookupStart,
        connect: entry.connectEnd - entry.connectStart,
        tls: entry.secureConnectionStart > 0 ? entry.connectEnd - entry.secureConnectionStart : 0,
        wait: entry.responseStart - entry.requestStart,
      };
    },
    stop: () => observer.disconnect(),
  };
}
