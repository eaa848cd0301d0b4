// Time limits that are seldom reached. Setting and clearing a timer for each would be a good part of a quick call.
import { after } from './time.js';

const limits = new Set<{ at: number; expire: () => void }>();
let isShared = true;
let alarmAt = Infinity;
let cancelAlarm = (): void => {};

function setAlarm(at: number): void {
  if (at >= alarmAt) return;
  cancelAlarm();
  alarmAt = at;
  cancelAlarm = after(Math.ceil(at - performance.now()), ring);
}

function ring(): void {
  alarmAt = Infinity;
  const now = performance.now();
  for (const limit of limits) {
    if (limit.at > now) setAlarm(limit.at);
    else if (limits.delete(limit)) limit.expire();
  }
}

/** For a process other than a worker, which the shared timer would keep alive after the last call. */
export function useOwnTimers(): void {
  isShared = false;
}

/** Like `after`, on one timer for all. */
export function watchdog(ms: number | false, expire: () => void): () => void {
  if (!isShared) return after(ms, expire);
  const limit = { at: ms === false ? Infinity : performance.now() + ms, expire };
  if (limit.at < Infinity) limits.add(limit);
  setAlarm(limit.at);
  return () => void limits.delete(limit);
}
