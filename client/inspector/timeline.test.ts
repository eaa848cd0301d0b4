import { expect, test } from 'vitest';
import { placeSpans } from './timeline.js';

test('overlapping spans keep their offsets, and a pause takes no room', () => {
  const spans = [
    { start: 90_000, duration: 25 },
    { start: 1000, duration: 50 },
    { start: 1025, duration: 50 },
  ];
  const placed = placeSpans(spans);
  expect(spans.map((span) => placed.get(span))).toEqual([
    { start: 0.75, duration: 0.25 },
    { start: 0, duration: 0.5 },
    { start: 0.25, duration: 0.5 },
  ]);
});
