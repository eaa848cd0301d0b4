// What `postMessage` does between a page and its worker. Node's structured clone knows nothing of jsdom's classes.
import { types } from 'node:util';
import { node } from './node-globals.js';

type Classes = Pick<typeof globalThis, 'Blob' | 'File' | 'Uint8Array'>;

/** A deep copy for the engine, made of Node's classes. */
export const toWorker = (value: unknown): Promise<unknown> => copy(value, node, new Map());

/** A deep copy for the page, made of the test's classes. */
export const toPage = (value: unknown): Promise<unknown> => copy(value, globalThis, new Map());

async function copy(value: unknown, classes: Classes, seen: Map<object, unknown>): Promise<unknown> {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return seen.get(value);
  const bytesOf = (buffer: ArrayBufferLike): Uint8Array<ArrayBuffer> =>
    new classes.Uint8Array(new Uint8Array(buffer));
  if (types.isArrayBuffer(value)) return bytesOf(value).buffer;
  if (isBlob(value)) {
    const parts = [bytesOf(await read(value))];
    const { type, name, lastModified } = value;
    return name === undefined
      ? new classes.Blob(parts, { type })
      : new classes.File(parts, name, { type, lastModified });
  }
  if (!Array.isArray(value) && Object.prototype.toString.call(value) !== '[object Object]')
    return structuredClone(value);
  const copied = Array.isArray(value) ? [] : {};
  seen.set(value, copied);
  for (const [key, field] of Object.entries(value)) {
    const property = {
      value: await copy(field, classes, seen),
      enumerable: true,
      writable: true,
      configurable: true,
    };
    Object.defineProperty(copied, key, property);
  }
  return copied;
}

function isBlob(value: object): value is Blob & Partial<File> {
  return value instanceof Blob || value instanceof node.Blob;
}

/** jsdom's Blob has long had no `arrayBuffer`. */
function read(blob: Blob): Promise<ArrayBuffer> {
  if (typeof blob.arrayBuffer === 'function') return blob.arrayBuffer();
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    // That is what `readAsArrayBuffer` gives.
    reader.onload = () => resolve(reader.result as ArrayBuffer);
    reader.onerror = () => reject(reader.error);
    reader.readAsArrayBuffer(blob);
  });
}
