/** The input ended before a read had all that it needs. */
export class EndOfInputError extends Error {
  override readonly name = 'EndOfInputError';
}

/** A line is longer than its limit. */
export class LimitError extends Error {
  override readonly name = 'LimitError';
}

/** A source or sink stalled for too long, or its deadline passed. */
export class TimeoutError extends Error {
  override readonly name = 'TimeoutError';
}

/** Encrypted input was cut, reordered or changed, or belongs to another key or context. */
export class IntegrityError extends Error {
  override readonly name = 'IntegrityError';
}

/** The error for a read of `needed` bytes when only `left` remain. */
export function shortRead(needed: number, left: number): EndOfInputError {
  return new EndOfInputError(`The input ended: ${needed} byte(s) needed, ${left} left.`);
}
