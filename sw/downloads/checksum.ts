import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import type { DownloadOrder } from '../protocol/downloads.js';
import { IntegrityError } from '../protocol/errors.js';
import { chunksOf } from '../stage/stage.js';

export interface Checksum {
  update(chunk: Uint8Array): unknown;
  /** Throws unless the bytes have the digest that was ordered. */
  check(): void;
}

/** Nothing, if the order asks for no check. WebCrypto cannot hash a file in pieces. */
export function checksumOf({
  sha256: expected,
  request: { method, url },
}: DownloadOrder): Checksum | undefined {
  if (expected === undefined) return undefined;
  const hash = sha256.create();
  return {
    update: (chunk) => hash.update(chunk),
    check() {
      const hex = bytesToHex(hash.digest());
      if (hex !== expected)
        throw new IntegrityError(`The file's SHA-256 is ${hex}, not ${expected}`, { method, url });
    },
  };
}

export async function checkFile(file: File, order: DownloadOrder, signal: AbortSignal): Promise<void> {
  const checksum = checksumOf(order);
  if (!checksum) return;
  for await (const chunk of chunksOf(file.stream())) {
    signal.throwIfAborted();
    checksum.update(chunk);
  }
  checksum.check();
}
