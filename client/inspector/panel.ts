import type { Client } from '../index.js';
import { cacheView } from './cache-view.js';
import { callsView } from './calls-view.js';
import { button, element, setText } from './dom.js';
import { outboxView } from './outbox-view.js';
import type { View, ViewHost } from './view.js';

/** The shortest and the longest time between renders. Ages and some cache changes come with no event. */
const SOON = 80;
const EVERY = 1000;

export interface Panel {
  element: HTMLElement;
  /** Follows the client until the function that it returns is called. */
  start(): () => void;
}

export function buildPanel(client: Client, inline: boolean): Panel {
  const alert = element('p', 'alert');
  alert.role = 'alert';
  let timer: ReturnType<typeof setTimeout> | undefined;
  let hasRenderFailed = false;

  const host: ViewHost = {
    changed: () => void (timer ??= setTimeout(() => void render(), SOON)),
    act(work) {
      setText(alert, '');
      work.then(host.changed, (error: unknown) => setText(alert, String(error)));
    },
  };
  const views = [callsView, cacheView, outboxView].map((make) => make(client, host));
  const body = element('div', 'body', tabList(views, host), alert, ...views.map((view) => view.element));
  const frame = inline ? element('section') : element('details', '', element('summary', '', 'Wayhouse'));
  frame.ariaLabel = 'Wayhouse inspector';
  frame.append(body);
  frame.addEventListener('toggle', host.changed);

  async function render(): Promise<void> {
    timer = undefined;
    // A panel that no one sees asks the worker nothing, so that the worker can still fall idle.
    const isFolded = frame instanceof HTMLDetailsElement && !frame.open;
    if (isFolded || document.hidden || frame.getClientRects().length === 0) return;
    try {
      await views.find((view) => !view.element.hidden)?.render();
      if (hasRenderFailed) setText(alert, '');
      hasRenderFailed = false;
    } catch (error) {
      hasRenderFailed = true;
      setText(alert, String(error));
    }
  }

  return {
    element: frame,
    start() {
      const stops = views.map((view) => view.start?.());
      const interval = setInterval(host.changed, EVERY);
      host.changed();
      return () => {
        for (const stop of stops) stop?.();
        clearInterval(interval);
      };
    },
  };
}

function tabList(views: View[], host: ViewHost): HTMLElement {
  const tabs = views.map(({ name, element: panel }, index) => {
    Object.assign(panel, { role: 'tabpanel', ariaLabel: name, id: name });
    const tab = Object.assign(
      button(name, () => select(index)),
      { role: 'tab' },
    );
    tab.setAttribute('aria-controls', name);
    tab.addEventListener('keydown', ({ key }) => {
      const wanted = { ArrowLeft: index + views.length - 1, ArrowRight: index + 1 }[key];
      if (wanted === undefined) return;
      select(wanted % views.length);
      tabs[wanted % views.length]?.focus();
    });
    return tab;
  });
  function select(chosen: number): void {
    tabs.forEach((tab, index) => {
      tab.ariaSelected = String(index === chosen);
      tab.tabIndex = index === chosen ? 0 : -1;
    });
    views.forEach((view, index) => (view.element.hidden = index !== chosen));
    host.changed();
  }
  select(0);
  return Object.assign(element('div', 'tabs', ...tabs), { role: 'tablist' });
}
