/** A binary heap with the lowest `order` on top. */
export class Heap<T extends { order: number }> {
  readonly #items: T[] = [];

  peek(): T | undefined {
    return this.#items[0];
  }

  push(item: T): void {
    const items = this.#items;
    let index = items.length;
    while (index > 0) {
      const parent = items[(index - 1) >> 1];
      if (!parent || parent.order <= item.order) break;
      items[index] = parent;
      index = (index - 1) >> 1;
    }
    items[index] = item;
  }

  pop(): void {
    const items = this.#items;
    const last = items.pop();
    if (!last || items.length === 0) return;
    let index = 0;
    for (;;) {
      const left = 2 * index + 1;
      const childIndex = (items[left + 1]?.order ?? Infinity) < (items[left]?.order ?? 0) ? left + 1 : left;
      const child = items[childIndex];
      if (!child || child.order >= last.order) break;
      items[index] = child;
      index = childIndex;
    }
    items[index] = last;
  }
}
