import { checkOneOf } from './checks.js';

/** A hash function, by its WebCrypto name. */
export type HashAlgorithm = 'SHA-1' | 'SHA-256' | 'SHA-384' | 'SHA-512';

export function checkAlgorithm(algorithm: HashAlgorithm): void {
  checkOneOf('algorithm', algorithm, ['SHA-1', 'SHA-256', 'SHA-384', 'SHA-512']);
}

export function checkHmacKey(key: Uint8Array): void {
  if (key.length === 0) throw new RangeError('key must not be empty.');
}

export function subtle(): SubtleCrypto {
  const found: SubtleCrypto | undefined = globalThis.crypto?.subtle;
  if (!found) throw new TypeError('WebCrypto is missing here. Serve the page over https or from localhost.');
  return found;
}
