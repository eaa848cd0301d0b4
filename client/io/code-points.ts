import { checkInteger } from './checks.js';
import { EndOfInputError } from './errors.js';
import type { Search } from './search.js';

const REPLACEMENT = 0xfffd;

function sequenceLength(lead: number): number {
  if (lead < 0xc2 || lead > 0xf4) return 1;
  return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

/** Unicode's table 3-7: four leads narrow the second byte, to bar long forms, surrogates and overflow. */
function continues(lead: number, index: number, byte: number): boolean {
  if (byte < 0x80 || byte > 0xbf) return false;
  if (index > 1) return true;
  if (lead === 0xe0) return byte >= 0xa0;
  if (lead === 0xed) return byte < 0xa0;
  if (lead === 0xf0) return byte >= 0x90;
  return lead !== 0xf4 || byte < 0x90;
}

/** Finds the UTF-8 code point at the front. Malformed bytes are grouped as TextDecoder groups them. */
export function findCodePoint(): Search<{ value: number; byteCount: number }> {
  let lead = 0;
  let value = 0;
  let byteCount = 0;
  const settles = (byte: number): boolean => {
    if (byteCount === 0) {
      lead = byte;
      const length = sequenceLength(lead);
      value = length > 1 ? lead & (0x7f >> length) : lead < 0x80 ? lead : REPLACEMENT;
    } else if (continues(lead, byteCount, byte)) {
      value = (value << 6) | (byte & 0x3f);
    } else {
      value = REPLACEMENT;
      return true;
    }
    return ++byteCount === sequenceLength(lead);
  };
  return {
    start: 0,
    end: 4,
    scan: (run) => run.findIndex(settles),
    answer(offset) {
      if (offset === null) throw new EndOfInputError('The input ended before a whole code point.');
      return { value, byteCount };
    },
  };
}

export function formatCodePoint(codePoint: number): string {
  checkInteger('codePoint', codePoint, 0, 0x10ffff);
  if (codePoint >= 0xd800 && codePoint <= 0xdfff) {
    throw new RangeError(`codePoint must not be a surrogate; got 0x${codePoint.toString(16)}.`);
  }
  return String.fromCodePoint(codePoint);
}
