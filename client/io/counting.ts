import type { Sink } from './sink.js';
import type { Source } from './source.js';
import { tap } from './tap.js';

/** What `counting` adds to a source or a sink. */
export interface Counted {
  /** How many bytes have passed so far. */
  readonly byteCount: number;
}

/** Counts the bytes read from `source`. */
export function counting(source: Source): Source & Counted;
/** Counts the bytes that `sink` has accepted. */
export function counting(sink: Sink): Required<Sink> & Counted;
export function counting(stream: Source | Sink): (Source | Sink) & Counted {
  let byteCount = 0;
  return {
    ...tap(stream, (passed) => (byteCount += passed.size)),
    get byteCount() {
      return byteCount;
    },
  };
}
