import type { Client } from '../index.js';
import { buildPanel, type Panel } from './panel.js';
import { STYLES } from './styles.js';

const TAG = 'wayhouse-inspector';

export interface InspectorOptions {
  /** Lays it out where it is put, always open. Default: it floats in a corner of the window, folded. */
  inline?: boolean;
}

/**
 * Makes a `<wayhouse-inspector>` element. It follows the client for as long as it is in a document.
 *
 * @example
 * if (import.meta.env.DEV) document.body.append(createInspector(http));
 */
export function createInspector(client: Client, options: InspectorOptions = {}): HTMLElement {
  const { inline = false, ...rest } = options;
  for (const name in rest) throw new TypeError(`${name} is not a known option`);
  if (typeof customElements === 'undefined') throw new TypeError('createInspector needs a browser page');
  if (typeof client?.onEvent !== 'function') throw new TypeError('createInspector needs a Wayhouse client');
  if (!customElements.get(TAG)) defineElement();
  const element = document.createElement(TAG);
  const panel = buildPanel(client, inline);
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLES);
  const root = element.attachShadow({ mode: 'open' });
  root.adoptedStyleSheets = [sheet];
  root.append(panel.element);
  element.toggleAttribute('inline', inline);
  return Object.assign(element, { panel });
}

/** The class is made on first use, since a server has no `HTMLElement` to extend. */
function defineElement(): void {
  class InspectorElement extends HTMLElement {
    panel: Panel | undefined;
    #stop: (() => void) | undefined;

    connectedCallback(): void {
      this.#stop ??= this.panel?.start();
    }

    disconnectedCallback(): void {
      this.#stop?.();
      this.#stop = undefined;
    }
  }
  customElements.define(TAG, InspectorElement);
}
