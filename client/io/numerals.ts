import { wrongType } from './checks.js';
import { EndOfInputError } from './errors.js';
import { checkBigInteger, type Sign } from './integers.js';
import type { Search } from './search.js';

/** Leading zeros never overflow, so the length has a bound of its own. */
const MAX_LENGTH = 64;

type Notation = 'decimal' | 'hex';

function signOf(notation: Notation): Sign {
  return notation === 'decimal' ? 'signed' : 'unsigned';
}

/** Finds the number written in ASCII at the front. Settled by the first byte that is no part of it. */
export function findNumeral(notation: Notation): Search<{ value: bigint; byteCount: number }> {
  const digit = notation === 'decimal' ? /\d/ : /[\da-f]/i;
  let text = '';
  const settles = (byte: number): boolean => {
    const character = String.fromCharCode(byte);
    const isSign = character === '-' && text === '' && notation === 'decimal';
    if (!isSign && !digit.test(character)) return true;
    text += character;
    return false;
  };
  return {
    start: 0,
    end: MAX_LENGTH + 1,
    scan: (run) => run.findIndex(settles),
    answer(offset) {
      if (text === '' || text === '-') {
        if (offset === null) throw new EndOfInputError(`The input ended before a ${notation} number.`);
        throw new RangeError(`The byte at ${offset} is not a ${notation} digit.`);
      }
      if (text.length > MAX_LENGTH) throw new RangeError(`The number is over ${MAX_LENGTH} characters long.`);
      const value = BigInt(notation === 'hex' ? `0x${text}` : text);
      checkBigInteger('The number', value, signOf(notation));
      return { value, byteCount: text.length };
    },
  };
}

export function formatNumeral(value: number | bigint, notation: Notation): string {
  if (typeof value !== 'bigint') {
    if (typeof value !== 'number') throw wrongType('value', 'a number or a bigint', value);
    if (!Number.isSafeInteger(value)) throw new RangeError(`value must be a safe integer; got ${value}.`);
  }
  checkBigInteger('value', BigInt(value), signOf(notation));
  return value.toString(notation === 'hex' ? 16 : 10);
}
