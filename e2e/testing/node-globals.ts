// Node's own classes and timers. A test environment hides some of them, and puts jsdom's or fakes in place of others.
import { Blob, Buffer, File } from 'node:buffer';
import { performance } from 'node:perf_hooks';
import timers from 'node:timers';
import { URL, URLSearchParams } from 'node:url';
import { transferableAbortController } from 'node:util';
import { runInThisContext } from 'node:vm';

/** Under Jest this is not the test's own global object. */
const outerGlobal: typeof globalThis = runInThisContext('globalThis');

const aborted = transferableAbortController();
aborted.abort();

/** No module exports some of these, so each is taken from an instance, whose `constructor` has no exact type. */
export const node = {
  AbortController: aborted.constructor as typeof AbortController,
  AbortSignal: aborted.signal.constructor as typeof AbortSignal,
  ArrayBuffer: Buffer.alloc(0).buffer.constructor as typeof ArrayBuffer,
  DOMException: aborted.signal.reason.constructor as typeof DOMException,
  Uint8Array: Object.getPrototypeOf(Buffer) as typeof Uint8Array,
  Blob: Blob as typeof globalThis.Blob,
  File: File as typeof globalThis.File,
  URL,
  URLSearchParams,
  performance,
};

/** Taken now, since fake timers replace the module's functions too. */
export const realTimers = { ...timers };

const WEB_GLOBALS = `fetch Headers Request Response ReadableStream WritableStream TransformStream TextEncoder TextDecoder
  ReadableByteStreamController CompressionStream DecompressionStream BroadcastChannel structuredClone`;

/** Adds what every browser has and the test's environment lacks. Nothing that is there is replaced. */
export function addMissingGlobals(): void {
  const events = new EventTarget();
  const globals: Record<string, unknown> = {
    location: new URL('http://localhost/'),
    addEventListener: events.addEventListener.bind(events),
    removeEventListener: events.removeEventListener.bind(events),
    dispatchEvent: events.dispatchEvent.bind(events),
  };
  for (const name of WEB_GLOBALS.split(/\s+/)) globals[name] = Reflect.get(outerGlobal, name);
  for (const [name, value] of Object.entries(globals))
    if (Reflect.get(globalThis, name) === undefined) Reflect.set(globalThis, name, value);
}
