/** Lets tasks sleep until something has changed. Each then checks its own condition again. */
export class Wakeup {
  readonly #sleepers: (() => void)[] = [];

  wait(): Promise<void> {
    return new Promise((resolve) => this.#sleepers.push(resolve));
  }

  notify(): void {
    for (const wake of this.#sleepers.splice(0)) wake();
  }
}
