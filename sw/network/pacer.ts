import { cutShort } from '../protocol/body-length.js';
import type { ErrorContext } from '../protocol/errors.js';
import { garbageCounter } from '../protocol/garbage.js';
import { sleep } from '../protocol/time.js';
import { discard, type Reply } from '../stage.js';
import { ownChunksOf } from './ownership.js';

/** How far a reader may fall behind, and the smallest range. */
const AHEAD = 4 * 2 ** 20;
/** Past this many bytes a millisecond, more requests would cost a reader much speed and save it little memory. */
const FAST = 200_000;
/** How many milliseconds a fast reader may lag at first. */
const GRACE = 15;

/** A body, and the offset in the file that follows its last byte. */
export interface Range {
  body: Reply['body'];
  end: number;
}

/** Gets the bytes from `start` up to `end`, or fewer. It fails if the server sends anything else. */
export type FetchRange = (start: number, end: number) => Promise<Range>;

/** The bytes of `first`, which begins at `start`. Once its reader is too slow, the rest of them come in ranges. */
export function paced(
  first: Range,
  start: number,
  fetchRange: FetchRange,
  request: ErrorContext,
): ReadableStream<Uint8Array> {
  const queue = { highWaterMark: AHEAD, size: (chunk: Uint8Array) => chunk.length };
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({}, queue);
  const writer = writable.getWriter();
  const countGarbage = garbageCounter(AHEAD, 64 * 2 ** 20);
  let loaded = start;
  let taken: Promise<unknown> | undefined;
  let lag: { since: number; from: number; canGoOn: Promise<boolean> } | undefined;

  /** Resolves when a fast reader would have made room, to whether the server has shown with one byte that it can go on. */
  async function isTimeToDrop(): Promise<boolean> {
    const tryRange = async (): Promise<boolean> => (discard(await fetchRange(loaded, loaded + 1)), true);
    lag ??= { since: performance.now(), from: loaded, canGoOn: tryRange().catch(() => false) };
    await sleep(lag.since + GRACE + (loaded - lag.from) / FAST - performance.now());
    return lag.canGoOn;
  }

  /** Gives whether the reader was ever behind. */
  async function pass(range: Range): Promise<boolean> {
    let wasBehind = false;
    for await (const chunk of ownChunksOf(range.body)) {
      loaded += chunk.length;
      // A failure shows in `ready`.
      taken = writer.write(chunk).catch(() => {});
      if ((writer.desiredSize ?? 0) > 0) continue;
      wasBehind = true;
      const mayDrop = range === first && range.end - loaded > AHEAD;
      if (mayDrop && (await Promise.race([isTimeToDrop(), writer.ready]))) return true;
      await writer.ready;
    }
    if (loaded !== range.end) throw cutShort(request);
    return wasBehind;
  }

  async function run(): Promise<void> {
    await pass(first);
    for (let size = AHEAD; loaded < first.end;) {
      await writer.ready;
      const startedAt = performance.now();
      const wasBehind = await pass(await fetchRange(loaded, Math.min(first.end, loaded + size)));
      // Each range costs a round trip, so they grow while the reader keeps up.
      const isSlow = wasBehind && size / (performance.now() - startedAt) < FAST;
      if (isSlow) countGarbage(size);
      size = isSlow ? AHEAD : size * 2;
    }
    await writer.close();
  }

  // The reader gets what came before a failure. One that has left needs no telling.
  run()
    .catch((error: unknown) => Promise.resolve(taken).then(() => writer.abort(error)))
    .catch(() => {});
  return readable;
}
