import { checkOneOf } from '../../sw/primitives/checks.js';

export type SortKey = string | number | bigint | boolean | Date | null | undefined;

export function distinctBy<E>(list: readonly E[], keyOf: (item: E) => unknown): E[] {
  const seen = new Set<unknown>();
  return list.filter((item) => seen.size < seen.add(keyOf(item)).size);
}

export function compareKeys(order: 'asc' | 'desc'): (a: SortKey, b: SortKey) => number {
  const sign = checkOneOf('order', order, ['asc', 'desc']) === 'asc' ? 1 : -1;
  return (a, b) =>
    a == null || b == null ? Number(a == null) - Number(b == null) : sign * (Number(a > b) - Number(a < b));
}
