/**
 * Gives a function that counts the bytes of a stream, and every `step` of them brings a garbage collection nearer
 * by `weight` bytes. V8 otherwise lets some 100 MiB of dead chunks pile up, and dead Blobs with them. It counts a
 * large buffer that is never written to, though that takes no physical memory.
 * It acts at most once in `pause` milliseconds.
 */
export function garbageCounter(step: number, weight: number, pause = 0): (bytes: number) => void {
  let counted = 0;
  let actedAt = -Infinity;
  return (bytes) => {
    counted += bytes;
    if (counted < step || performance.now() - actedAt < pause) return;
    counted = 0;
    actedAt = performance.now();
    try {
      // A minifier would drop a plain `new`.
      Reflect.construct(ArrayBuffer, [weight]);
    } catch {
      // With no address space to spare, the engine collects by itself.
    }
  };
}
