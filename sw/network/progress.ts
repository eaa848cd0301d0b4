import { after } from '../primitives/time.js';
import type { CallContext } from '../stage/stage.js';

const REPORT_EVERY = 50;

type Listener = NonNullable<CallContext['onProgress']>;

/** Calls off a listener's pending count, which must not land in its next attempt. */
const pendingCounts = new WeakMap<Listener, () => void>();

/** Reports the start of a body, and returns the function that reports its bytes, a few times a second. */
export function progressReporter(
  onProgress: Listener,
  total: number | undefined,
  loadedAtStart = 0,
): (loaded: number) => void {
  let latest: number | undefined;
  pendingCounts.get(onProgress)?.();
  onProgress({ loaded: loadedAtStart, total, isStart: true });
  // By a timer, so that the bytes before a pause are reported too.
  const report = (): void => {
    onProgress({ loaded: latest ?? 0, total, isStart: false });
    latest = undefined;
  };
  return (loaded) => {
    if (latest === undefined) pendingCounts.set(onProgress, after(REPORT_EVERY, report));
    latest = loaded;
  };
}
