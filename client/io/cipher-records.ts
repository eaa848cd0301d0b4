// The encrypted format, which stored data depends on:
//
//   stream = version (1 byte) | salt (32 bytes) | record...
//   record = prefix (4 bytes, big-endian: top bit "last", the rest the plain length) | ciphertext | tag (16)
//
// Each stream has its own AES-256-GCM key, from HKDF-SHA-256 over the caller's key, the salt and the context.
// A record's nonce is its number, so it opens only in its place. Its prefix is authenticated with it, so a
// cut stream cannot pass for a whole one.
import { ByteBuffer } from './byte-buffer.js';
import { ByteString, bytesOf, type Bytes } from './byte-string.js';
import { checkOptions, isUint8Array, wrongType } from './checks.js';
import { IntegrityError } from './errors.js';
import { subtle } from './web-crypto.js';

export const VERSION = 1;
export const SALT_SIZE = 32;
export const PREFIX_SIZE = 4;
export const TAG_SIZE = 16;
export const RECORD_SIZE = 65_536;
export const LAST_FLAG = 0x8000_0000;
const KEY_SIZE = 32;

/** 32 random bytes, or an HKDF CryptoKey that may `deriveKey`. Never a password. */
export type CipherKey = Uint8Array | ByteString | CryptoKey;

/** Options of `encrypt` and `decrypt`. */
export interface CipherOptions {
  /** What the data is, such as its file name. It is not stored, and decrypting needs the same. */
  readonly context?: Bytes;
}

/** The caller's key and context, checked and copied. */
export interface Secret {
  readonly key: Uint8Array<ArrayBuffer> | CryptoKey;
  readonly info: Uint8Array<ArrayBuffer>;
}

export function secretOf(key: CipherKey, options: CipherOptions): Secret {
  subtle();
  checkOptions(options);
  const context = bytesOf('context', options.context ?? '');
  // Hashed later, since platforms bound the length of HKDF's info.
  const info = new ByteBuffer().writeUtf8('wayhouse/io').writeUint8(VERSION).writeBytes(context).readBytes();
  if (isUint8Array(key) || key instanceof ByteString) {
    const raw = new Uint8Array(bytesOf('key', key));
    if (raw.length !== KEY_SIZE) throw new RangeError(`key must be ${KEY_SIZE} bytes; got ${raw.length}.`);
    return { key: raw, info };
  }
  if (key instanceof CryptoKey && key.algorithm.name === 'HKDF' && key.usages.includes('deriveKey')) {
    return { key, info };
  }
  throw wrongType('key', `${KEY_SIZE} bytes, or an HKDF CryptoKey with the deriveKey usage`, key);
}

/** Seals or opens the records of one stream, in order. */
export class RecordCipher {
  readonly #key: CryptoKey;
  #count = 0;

  private constructor(key: CryptoKey) {
    this.#key = key;
  }

  static async derive({ key, info }: Secret, salt: Uint8Array<ArrayBuffer>): Promise<RecordCipher> {
    const base = isUint8Array(key) ? await subtle().importKey('raw', key, 'HKDF', false, ['deriveKey']) : key;
    const hkdf = { name: 'HKDF', hash: 'SHA-256', salt, info: await subtle().digest('SHA-256', info) };
    const aes = { name: 'AES-GCM', length: 256 };
    return new RecordCipher(await subtle().deriveKey(hkdf, base, aes, false, ['encrypt', 'decrypt']));
  }

  async seal(prefix: number, plain: Uint8Array<ArrayBuffer>): Promise<Uint8Array> {
    return new Uint8Array(await subtle().encrypt(this.#nextParameters(prefix), this.#key, plain));
  }

  async open(prefix: number, sealed: Uint8Array<ArrayBuffer>): Promise<Uint8Array> {
    try {
      return new Uint8Array(await subtle().decrypt(this.#nextParameters(prefix), this.#key, sealed));
    } catch (cause) {
      const reasons = 'the data was changed or reordered, or the key or context is wrong';
      throw new IntegrityError(`Encrypted record ${this.#count} is not authentic: ${reasons}.`, { cause });
    }
  }

  #nextParameters(prefix: number): AesGcmParams {
    const iv = new ByteBuffer().writeUint32(0).writeBigUint64(BigInt(this.#count++)).readBytes();
    return { name: 'AES-GCM', iv, additionalData: new ByteBuffer().writeUint32(prefix).readBytes() };
  }
}
