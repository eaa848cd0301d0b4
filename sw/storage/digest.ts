import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';

const encoder = new TextEncoder();

/** 128 bits of SHA-256, in hex. It is synchronous, and works on http origins, where `crypto.subtle` is missing. */
export function digest(data: string | Uint8Array): string {
  return bytesToHex(sha256(typeof data === 'string' ? encoder.encode(data) : data).subarray(0, 16));
}
