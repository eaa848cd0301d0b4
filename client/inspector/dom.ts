// All that the inspector shows goes through here, as text nodes. It never parses markup.

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function button(label: string, onClick: () => void): HTMLButtonElement {
  const made = element('button', '', label);
  made.type = 'button';
  made.addEventListener('click', onClick);
  return made;
}

/** Leaves equal text alone, so that a selection in it survives. */
export function setText(node: Node, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

export interface Row<Item> {
  element: HTMLElement;
  update(item: Item): void;
}

/** Gives the function that shows items in a list. A row stays for as long as its key, and so keeps the focus. */
export function keyedRows<Item>(
  list: HTMLElement,
  makeRow: (item: Item) => Row<Item>,
): (items: Map<string, Item>) => void {
  const rows = new Map<string, Row<Item>>();
  list.tabIndex = -1;
  return (items) => {
    for (const [key, row] of rows) {
      if (items.has(key)) continue;
      if (row.element.matches(':focus-within')) list.focus();
      row.element.remove();
      rows.delete(key);
    }
    let next = list.firstElementChild;
    for (const [key, item] of items) {
      const row = rows.get(key) ?? makeRow(item);
      rows.set(key, row);
      row.update(item);
      if (row.element === next) next = next.nextElementSibling;
      else list.insertBefore(row.element, next);
    }
  };
}

/** A list that says so when it is empty. */
export function list(emptyText: string): HTMLElement {
  const made = element('ul');
  made.dataset.empty = emptyText;
  return made;
}
