import { checkBound, checkInteger } from './checks.js';

/**
 * A question about the bytes from `start` to `end`. It sees each byte once, in runs of any length, and keeps
 * its own state between runs. So the same search serves a buffer and a stream, in linear time.
 */
export interface Search<T> {
  /** The offset of the first byte not yet seen. Whoever feeds the search advances it. */
  start: number;
  readonly end: number;
  /** Returns the index in `run` of the byte that settles the question, or -1 to see more. */
  scan(run: Uint8Array): number;
  /** The answer, given the offset of the byte that settled it, or null if none did. */
  answer(offset: number | null): T;
}

function checkWindow(start: number, end: number): void {
  checkInteger('start', start);
  checkBound('end', end, start);
}

export function findByte(byte: number, start: number, end: number): Search<number | null> {
  checkInteger('byte', byte, 0, 255);
  checkWindow(start, end);
  return { start, end, scan: (run) => run.indexOf(byte), answer: (offset) => offset };
}

export function findAnyOf(bytes: Uint8Array, start: number, end: number): Search<number | null> {
  checkWindow(start, end);
  const wanted = new Set(bytes);
  return { start, end, scan: (run) => run.findIndex((byte) => wanted.has(byte)), answer: (offset) => offset };
}

/** Knuth-Morris-Pratt: after a mismatch the match shrinks, and the input is never read again. */
export function findSequence(pattern: Uint8Array, start: number, end: number): Search<number | null> {
  checkWindow(start, end);
  if (pattern.length === 0) throw new RangeError('pattern must not be empty.');
  const fallback = new Uint32Array(pattern.length + 1);
  const grow = (length: number, byte: number | undefined): number => {
    while (length > 0 && pattern[length] !== byte) length = fallback[length] ?? 0;
    return pattern[length] === byte ? length + 1 : 0;
  };
  for (let i = 1; i < pattern.length; i++) fallback[i + 1] = grow(fallback[i] ?? 0, pattern[i]);

  let matched = 0;
  return {
    start,
    end,
    scan(run) {
      for (let i = 0; i < run.length; i++) {
        matched = grow(matched, run[i]);
        if (matched === pattern.length) return i;
      }
      return -1;
    },
    answer: (offset) => (offset === null ? null : offset - pattern.length + 1),
  };
}

/** Whether `expected` lies at `offset`. Settled by the first byte that differs. */
export function matchAt(offset: number, expected: Uint8Array): Search<boolean> {
  checkInteger('offset', offset);
  let matched = 0;
  return {
    start: offset,
    end: offset + expected.length,
    scan(run) {
      const differing = run.findIndex((byte, i) => byte !== expected[matched + i]);
      if (differing < 0) matched += run.length;
      return differing;
    },
    answer: () => matched === expected.length,
  };
}

/** Runs a search over bytes that are all at hand. */
export function searchArray<T>(bytes: Uint8Array, search: Search<T>): T {
  const index = search.scan(bytes.subarray(search.start, search.end));
  return search.answer(index < 0 ? null : search.start + index);
}
