import { checkBound, checkOptions } from './checks.js';
import { EndOfInputError, LimitError } from './errors.js';
import type { Search } from './search.js';

/** Options of a line read. */
export interface LineOptions {
  /** The most bytes in a line, without its ending, or Infinity. Default: 16 MiB. */
  readonly limit?: number;
}

/** A line at the front of the input: its length without and with its ending. */
export interface Line {
  readonly textBytes: number;
  readonly byteCount: number;
}

const LF = 10;
const CR = 13;

/** Finds the first line, or null in empty input. Settled by a line feed, or by the first byte too many. */
export function findLine(options: LineOptions): Search<Line | null> {
  checkOptions(options);
  const { limit = 16 * 2 ** 20 } = options;
  checkBound('limit', limit);
  let length = 0;
  let endsInCr = false;
  let terminated = false;
  return {
    start: 0,
    end: limit + 2,
    scan(run) {
      const feed = run.indexOf(LF);
      terminated = feed >= 0;
      const count = terminated ? feed : run.length;
      if (count > 0) endsInCr = run[count - 1] === CR;
      length += count;
      // A last CR does not count yet, since an LF may follow it.
      return !terminated && length - Number(endsInCr) > limit ? count - 1 : feed;
    },
    answer() {
      const textBytes = terminated && endsInCr ? length - 1 : length;
      if (textBytes > limit) {
        throw new LimitError(`A line is over the limit of ${limit} bytes. Pass a higher limit to read it.`);
      }
      const byteCount = terminated ? length + 1 : length;
      return byteCount === 0 ? null : { textBytes, byteCount };
    },
  };
}

export function requireEnding(line: Line | null): Line {
  if (line && line.byteCount > line.textBytes) return line;
  throw new EndOfInputError(`The input ended with no line ending, after ${line?.byteCount ?? 0} byte(s).`);
}
