/** An element that index.html is known to have. */
export function find<T extends Element>(selector: string, type: new () => T, root: ParentNode = document): T {
  const found = root.querySelector(selector);
  if (!(found instanceof type)) throw new TypeError(`The page has no ${type.name} at ${selector}`);
  return found;
}

export function fromTemplate(id: string): HTMLElement {
  return find('*', HTMLElement, document.importNode(find(`#${id}`, HTMLTemplateElement).content, true));
}

/** Leaves equal text alone, so that a screen reader does not read it again. */
export function setText(selector: string, text: string, root: ParentNode = document): void {
  const element = find(selector, HTMLElement, root);
  if (element.textContent !== text) element.textContent = text;
}

/** An element that shows an item, and is given it again after each change. */
export interface Row<Item> {
  element: HTMLElement;
  show(item: Item): void;
}

/** Gives the function that shows items by their keys. `refuge` gets the focus when the row that has it goes. */
export function keyedList<Item>(
  list: HTMLElement,
  refuge: HTMLElement,
  makeRow: () => Row<Item>,
): (items: [key: string, item: Item][]) => void {
  let rows = new Map<string, Row<Item>>();
  return (items) => {
    const focused = document.activeElement;
    const before = rows;
    rows = new Map(items.map(([key]) => [key, before.get(key) ?? makeRow()]));
    for (const [key, { element }] of before) if (!rows.has(key)) element.remove();
    for (const [key, item] of items) rows.get(key)?.show(item);
    [...rows.values()].forEach(({ element }, index) => {
      if (list.children[index] !== element) list.insertBefore(element, list.children[index] ?? null);
    });
    // Moving or removing a row takes the focus from it.
    if (focused instanceof HTMLElement && focused !== document.activeElement)
      (focused.isConnected ? focused : refuge).focus();
  };
}
