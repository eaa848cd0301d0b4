import { checkInteger, wrongType } from './checks.js';
import type { SegmentChain } from './segment-chain.js';

type Width = 1 | 2 | 4;
export type Sign = 'signed' | 'unsigned';

let scratch: Uint8Array | undefined;

/** Consumes an unsigned integer, which the chain must hold. */
export function takeInteger(chain: SegmentChain, width: Width, littleEndian: boolean): number {
  const bytes = chain.copyOut((scratch ??= new Uint8Array(4)), 0, width);
  chain.drop(width);
  let value = 0;
  for (let i = 0; i < width; i++) value = (value << 8) | (bytes[littleEndian ? width - 1 - i : i] ?? 0);
  return value >>> 0;
}

export function putInteger(
  chain: SegmentChain,
  value: number,
  sign: Sign,
  width: Width,
  littleEndian: boolean,
): void {
  const span = 2 ** (8 * width);
  const min = sign === 'signed' ? -span / 2 : 0;
  checkInteger('value', value, min, min + span - 1);
  chain.extend(width, (data, at) => {
    for (let i = 0; i < width; i++) data[at + (littleEndian ? i : width - 1 - i)] = value >>> (8 * i);
    return width;
  });
}

/** Consumes an unsigned 64-bit integer, which the chain must hold. */
export function takeBigInteger(chain: SegmentChain, littleEndian: boolean): bigint {
  const first = BigInt(takeInteger(chain, 4, littleEndian));
  const second = BigInt(takeInteger(chain, 4, littleEndian));
  // No compiler can lower a BigInt literal, so there is none here.
  const half = BigInt(32);
  return littleEndian ? (second << half) | first : (first << half) | second;
}

export function putBigInteger(chain: SegmentChain, value: bigint, sign: Sign, littleEndian: boolean): void {
  checkBigInteger('value', value, sign);
  for (const shift of littleEndian ? [0, 32] : [32, 0]) {
    putInteger(chain, Number(BigInt.asUintN(32, value >> BigInt(shift))), 'unsigned', 4, littleEndian);
  }
}

export function checkBigInteger(name: string, value: bigint, sign: Sign): void {
  if (typeof value !== 'bigint') throw wrongType(name, 'a bigint', value);
  const fitted = sign === 'signed' ? BigInt.asIntN(64, value) : BigInt.asUintN(64, value);
  if (fitted !== value) throw new RangeError(`${name} must fit in 64 bits, ${sign}; got ${value}.`);
}
