// What the page and the server of the soak agree on.

/** Lines that name their item, from a few bytes up to 100 KB. */
export function bodyOf(item: string): string {
  return `item ${item}\n`.repeat(Number(item) % 25 === 0 ? 10_000 : 1 + Number(item) * 3);
}

/** From 0 up to 1, by a linear congruential generator. */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}
