/** Measurements by row and column, printed as a table of medians with their range. */
export class Samples {
  readonly #rows = new Map<string, Map<string, number[]>>();

  /** Each round adds one value to a cell. */
  add(row: string, column: string, value: number): void {
    const columns = this.#rows.get(row) ?? new Map<string, number[]>();
    this.#rows.set(row, columns.set(column, [...(columns.get(column) ?? []), value]));
  }

  /** One column over another, round by round, so that a slow spell of the machine counts for both. */
  ratios(row: string, over: string, under: string): number[] {
    const columns = this.#rows.get(row);
    return (columns?.get(over) ?? []).map((value, round) => value / (columns?.get(under)?.[round] ?? NaN));
  }

  toString(unit = 'ms'): string {
    const names = [...new Set([...this.#rows.values()].flatMap((columns) => [...columns.keys()]))];
    const lines = [...this.#rows].map(([row, columns]) => [
      row,
      ...names.map((name) => spread(columns.get(name))),
    ]);
    return table([unit, ...names], lines);
  }
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

/** The median, and the range. */
export function spread(values: number[] | undefined): string {
  return values
    ? `${figure(median(values))} (${figure(Math.min(...values))}–${figure(Math.max(...values))})`
    : '';
}

export function figure(value = NaN): string {
  return value >= 100 ? value.toFixed(0) : value.toPrecision(value < 1 ? 2 : 3);
}

export function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** Each round starts with another side, so that none always runs after the same one. */
export function rotated<T>(list: T[], round: number): T[] {
  return list.map((item, index) => list[(index + round) % list.length] ?? item);
}
