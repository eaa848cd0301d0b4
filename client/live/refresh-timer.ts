import { after } from '../../sw/primitives/time.js';
import type { SharedRead } from './shared-read.js';

/**
 * Refreshes a read when its last fetch, in any tab, lies an interval back. Call the result with the read after each
 * change, and with nothing to stop it.
 */
export function refreshTimer(interval = Infinity): (read?: SharedRead<unknown>) => void {
  let lastEntry: unknown;
  let cancel: (() => void) | undefined;
  return (read) => {
    const { entry, isFetching = true } = read?.state ?? {};
    if (isFetching || entry !== lastEntry) {
      cancel?.();
      cancel = undefined;
    }
    lastEntry = entry;
    if (isFetching) return;
    cancel ??= after(interval, () => {
      cancel = undefined;
      // A hidden page fetches when it is shown again, which also starts the timer.
      if (!globalThis.document?.hidden) void read?.poll();
    });
  };
}
