import { isQuotaError } from './database.js';

/** Gives bytes in the form in which they are stored. */
export type Pack = (bytes: ArrayBuffer) => Blob | ArrayBuffer;

let takesBlobs = true;

/** Makes a write with Blobs, which can be handed on unread, or without them in a browser that refuses those. */
export async function withBlobs<T>(write: (pack: Pack) => Promise<T>): Promise<T> {
  let hasBlob = false;
  try {
    return await write((bytes) => {
      hasBlob = takesBlobs;
      return hasBlob ? new Blob([bytes]) : bytes;
    });
  } catch (error) {
    if (!hasBlob || isQuotaError(error)) throw error;
  }
  const result = await write((bytes) => bytes);
  takesBlobs = false;
  return result;
}

/** A stored Blob keeps its size when a disk cleaner has removed its file. */
export function isReadable(blob: Blob): Promise<boolean> {
  return blob
    .slice(-1)
    .arrayBuffer()
    .then(Boolean, () => false);
}
