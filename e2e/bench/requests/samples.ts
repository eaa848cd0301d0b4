/** Measurements by row and column, printed as a table of medians with their range. */
export class Samples {
  readonly #rows = new Map<string, Map<string, number[]>>();

  add(row: string, column: string, value: number): void {
    const columns = this.#rows.get(row) ?? new Map<string, number[]>();
    this.#rows.set(
      row,
      columns.set(
        column,
        [...(columns.get(column) ?? []), value].sort((a, b) => a - b),
      ),
    );
  }

  median(row: string, column: string): number {
    const values = this.#rows.get(row)?.get(column) ?? [];
    return values[values.length >> 1] ?? NaN;
  }

  toString(): string {
    const names = [...new Set([...this.#rows.values()].flatMap((columns) => [...columns.keys()]))];
    const lines = [...this.#rows].map(([row, columns]) => [
      row,
      ...names.map((name) => {
        const values = columns.get(name);
        return values
          ? `${figure(this.median(row, name))} (${figure(values[0])}–${figure(values.at(-1))})`
          : '';
      }),
    ]);
    return table(['ms', ...names], lines);
  }
}

export function figure(value = NaN): string {
  return value >= 100 ? value.toFixed(0) : value.toPrecision(value < 1 ? 2 : 3);
}

export function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
