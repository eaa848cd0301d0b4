// The one rule for a clock that was set back: **a recorded time that lies in the future counts as long ago.**
//
// An entry is stored at 15:00, and the clock is then set back to 14:00. Taken at its word, the entry would stay young
// for an hour, and outrank every reply of that hour. By the rule it has expired, is the first to be evicted, and gives
// way to any new reply. In the same way a write that was tried "at 15:00" is due now.

/** The clocks of a page and its workers may differ by this much, and a `stamp` runs a little ahead. */
const SLACK = 1000;
/** How long a reply may take to arrive, for those who have no clock but the reply's. */
const LONGEST_REPLY = 600_000;

/** Where the future begins. */
export function horizon(now = Date.now()): number {
  return now + SLACK;
}

/** A recorded time, ready to be compared: itself, or `-Infinity` if it lies in the future. */
export function pastTime(time: number, now = Date.now()): number {
  return time > horizon(now) ? -Infinity : time;
}

/** How long ago a recorded time was. It is never negative. */
export function timeSince(time: number, now: number): number {
  return Math.max(0, now - pastTime(time, now));
}

/** Whether a reply was requested after the one at hand. It is for a page, whose own clock a test may have faked. */
export function isNewerReply(requestedAt: number, atHand: number): boolean {
  return requestedAt > pastTime(atHand, requestedAt + LONGEST_REPLY);
}
