import { hmac } from '@noble/hashes/hmac.js';
import { sha1 } from '@noble/hashes/legacy.js';
import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js';
import { ByteString, bytesOf, type Bytes } from './byte-string.js';
import { checkOptions } from './checks.js';
import type { Sink } from './sink.js';
import type { Source } from './source.js';
import { tap } from './tap.js';
import { checkAlgorithm, checkHmacKey, type HashAlgorithm } from './web-crypto.js';

/** Options of `hashing`. */
export interface HashOptions {
  /** Makes the digest an HMAC under this key. */
  readonly key?: Bytes;
}

/** What `hashing` adds to a source or a sink. */
export interface Hashed {
  /** The digest of all the bytes that have passed so far. Hashing goes on after it. */
  digest(): ByteString;
}

/** Hashes the bytes read from `source`, in constant memory. */
export function hashing(source: Source, algorithm: HashAlgorithm, options?: HashOptions): Source & Hashed;
/** Hashes the bytes that `sink` has accepted, in constant memory. */
export function hashing(sink: Sink, algorithm: HashAlgorithm, options?: HashOptions): Required<Sink> & Hashed;
export function hashing(
  stream: Source | Sink,
  algorithm: HashAlgorithm,
  options: HashOptions = {},
): (Source | Sink) & Hashed {
  const hash = startHash(algorithm, options);
  const tapped = tap(stream, ({ chain }) => {
    chain.walk(0, chain.size, ({ data }, from, to) => void hash.update(data.subarray(from, to)));
  });
  return { ...tapped, digest: () => ByteString.from(hash.clone().digest()) };
}

interface RunningHash {
  update(bytes: Uint8Array): unknown;
  clone(): { digest(): Uint8Array };
}

/** WebCrypto only hashes a whole input, hence the library. */
function startHash(algorithm: HashAlgorithm, options: HashOptions): RunningHash {
  checkAlgorithm(algorithm);
  checkOptions(options);
  const hash = { 'SHA-1': sha1, 'SHA-256': sha256, 'SHA-384': sha384, 'SHA-512': sha512 }[algorithm];
  if (options.key === undefined) return hash.create();
  const key = bytesOf('key', options.key);
  checkHmacKey(key);
  return hmac.create(hash, key);
}
