// What the page and the server of the soak agree on.

export const PEOPLE = ['ann', 'bob', 'cyd'];

/** The page names who made a call in this header, which the product only passes on. */
export const MADE_BY = 'x-made-by';
/** Each `fetch` that the worker makes has a new value here. Two requests with one value are the browser's doing. */
export const ATTEMPT = 'x-attempt';

export const SIGN_IN_PAGE =
  '<!doctype html><form method="post"><input type="password" name="password"></form>\n';

/** Lines that name their person and their item, from a few bytes up to 100 KB. */
export function bodyOf(person: string, item: string): string {
  return `${person}'s item ${item}\n`.repeat(Number(item) % 25 === 0 ? 6500 : 1 + Number(item) * 2);
}

/** The people whose items are in a text. */
export function peopleIn(text: string): string[] {
  return PEOPLE.filter((person) => text.includes(`${person}'s item`));
}

/** From 0 up to 1, by a linear congruential generator. */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}
