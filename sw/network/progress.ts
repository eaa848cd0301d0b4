import { getHeader } from '../protocol/header-list.js';
import type { ReplyHead } from '../protocol/request.js';
import type { CallContext } from '../stage.js';
import { declaredLength } from './receive.js';

const REPORT_EVERY = 50;

/** The body's size as the caller will see it. `Content-Length` counts the compressed bytes of a compressed one. */
export function decodedLength(head: ReplyHead): number | undefined {
  const encoding = getHeader(head.headers, 'content-encoding')?.toLowerCase() ?? 'identity';
  return encoding === 'identity' ? declaredLength(head) : undefined;
}

/** Reports the start of a body, and returns the function that reports its bytes, a few times a second. */
export function progressReporter(
  onProgress: NonNullable<CallContext['onProgress']>,
  total: number | undefined,
  loadedAtStart = 0,
): (loaded: number) => void {
  let reportedAt = performance.now();
  onProgress({ loaded: loadedAtStart, total, isStart: true });
  return (loaded) => {
    if (performance.now() - reportedAt < REPORT_EVERY) return;
    reportedAt = performance.now();
    onProgress({ loaded, total, isStart: false });
  };
}
