import type { Heaps } from './heap.js';

export interface SoakReport {
  faults: Record<string, number>;
  changesOfPerson: number;
  /** How often the cache made room. Its budget is far off, so only the quota causes that. */
  evictions: number;
  calls: number;
  succeeded: number;
  /** Calls that ended because their person left. */
  ended: number;
  /** Calls that were under way in a page when it was reloaded. */
  abandoned: number;
  unsettled: number;
  wrong: string[];
  checkedRequests: number;
  wrongCredentials: string[];
  /** The values that watches and event streams showed. */
  liveUpdates: number;
  /** What was shown or still stored after its person had left. */
  leaks: string[];
  /** What met no session, and was sent to the sign-in page. */
  redirected: { requests: number; writes: number };
  plainPosts: number;
  resentByUs: string[];
  resentByBrowser: number;
  queuedWrites: number;
  refusedWrites: number;
  lost: string[];
  /** After each calm round. The page is the tab that is never reloaded. */
  heaps: Heaps[];
}

export function emptyReport(): SoakReport {
  return {
    faults: {},
    changesOfPerson: 0,
    evictions: 0,
    calls: 0,
    succeeded: 0,
    ended: 0,
    abandoned: 0,
    unsettled: 0,
    wrong: [],
    checkedRequests: 0,
    wrongCredentials: [],
    liveUpdates: 0,
    leaks: [],
    redirected: { requests: 0, writes: 0 },
    plainPosts: 0,
    resentByUs: [],
    resentByBrowser: 0,
    queuedWrites: 0,
    refusedWrites: 0,
    lost: [],
    heaps: [],
  };
}

/** Each way in which a promise was broken. */
export function brokenPromises(report: SoakReport): string[] {
  return [
    ...(report.unsettled > 0 ? [`${report.unsettled} calls never settled`] : []),
    ...report.wrong,
    ...report.wrongCredentials,
    ...report.leaks,
    ...report.resentByUs.map((id) => `The POST ${id} was sent twice`),
    ...report.lost.map((id) => `The queued write ${id} was lost`),
  ];
}

/** The table of docs/reliability.md. */
export function toTable(report: SoakReport): string {
  const n = (count = 0): string => count.toLocaleString('en');
  const { faults, heaps, redirected } = report;
  const heap = (bytes: (sizes: Heaps) => number): string =>
    [heaps[0], heaps[Math.floor((heaps.length - 1) / 2)], heaps.at(-1)]
      .map((sizes) => (sizes ? `${(bytes(sizes) / 1e6).toFixed(2)} MB` : 'none'))
      .join(', ');
  const rows = [
    ['', ''],
    ['---', '---'],
    [
      'Faults',
      `${n(faults.kill)} kills, ${n(faults.update)} updates, ${n(faults.reload)} reloads, ${n(faults.failures)} bursts of failures, ${n(faults.outage)} outages, ${n(faults.expiry)} expired sessions, ${n(faults.slowWrite)} slow writes, and ${n(report.evictions)} evictions for the quota`,
    ],
    ['Changes of person', n(report.changesOfPerson)],
    [
      'Calls',
      `${n(report.calls)}. Of those, ${n(report.succeeded)} succeeded, ${n(report.ended)} ended as their person left, ${n(report.abandoned)} went with a reloaded page, and the rest got a stated error or the sign-in page`,
    ],
    ['Unsettled calls, wrong results', `${n(report.unsettled)}, ${n(report.wrong.length)}`],
    [
      "Requests with another person's credentials",
      `${n(report.wrongCredentials.length)} of ${n(report.checkedRequests)}`,
    ],
    [
      'Data shown or stored after its person left',
      `${n(report.leaks.length)}, in those calls and ${n(report.liveUpdates)} values of watches and event streams`,
    ],
    [
      'Plain POSTs that were sent again',
      `${n(report.resentByUs.length)} of ${n(report.plainPosts)} by Wayhouse, and ${n(report.resentByBrowser)} by Chromium`,
    ],
    [
      'Writes that `enqueue` accepted',
      `${n(report.queuedWrites)} of ${n(report.queuedWrites + report.refusedWrites)}`,
    ],
    [
      'Accepted writes that were lost',
      `${n(report.lost.length)}, though ${n(redirected.writes)} attempts were sent to the sign-in page`,
    ],
    ["The page's heap, after the first, middle and last calm round", heap(({ page }) => page)],
    ["The worker's heap, likewise", heap(({ worker }) => worker)],
    ["The worker's heap without compiled code", heap(({ worker, workerCode }) => worker - workerCode)],
  ];
  return rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
