export interface Span {
  start: number;
  duration: number;
}

/**
 * Places spans on one axis from 0 to 1. The time in which nothing ran is left out, or a pause of a minute would
 * shrink every bar to a dot.
 */
export function placeSpans(spans: readonly Span[]): Map<Span, Span> {
  const starts = new Map<Span, number>();
  let busyUntil = 0;
  let skipped = 0;
  for (const span of [...spans].sort((a, b) => a.start - b.start)) {
    skipped += Math.max(0, span.start - busyUntil);
    busyUntil = Math.max(busyUntil, span.start + span.duration);
    starts.set(span, span.start - skipped);
  }
  const length = Math.max(1, busyUntil - skipped);
  return new Map(
    Array.from(starts, ([span, start]) => [
      span,
      { start: start / length, duration: span.duration / length },
    ]),
  );
}
