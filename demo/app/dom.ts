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
