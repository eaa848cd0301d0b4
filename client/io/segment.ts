export const SEGMENT_SIZE = 8192;

/** A link of a buffer's chain. The bytes of `data` from `start` to `end` are its content. */
export interface Segment {
  readonly data: Uint8Array;
  start: number;
  end: number;
  /** Whether this link may write past `end`. At most one link over the same memory may. */
  readonly appendable: boolean;
  /** Whether anyone else can see `data`, in which case it is never reused. */
  shared: boolean;
  previous: Segment | null;
  next: Segment | null;
}

/** Spare memory, 256 KiB at most. `e2e/bench/io.ts` varies the capacity to see what it is worth. */
export const pool: { capacity: number; readonly spare: Uint8Array[] } = { capacity: 32, spare: [] };

export function emptySegment(): Segment {
  const data = pool.spare.pop() ?? new Uint8Array(SEGMENT_SIZE);
  return { data, start: 0, end: 0, appendable: true, shared: false, previous: null, next: null };
}

/** A read-only link over memory that others may hold too. */
export function sharedSegment(data: Uint8Array, start: number, end: number): Segment {
  return { data, start, end, appendable: false, shared: true, previous: null, next: null };
}

export function recycle(segment: Segment): void {
  if (!segment.shared && pool.spare.length < pool.capacity) pool.spare.push(segment.data);
}
