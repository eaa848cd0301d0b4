import { setText } from './dom.js';
import { explain } from './http.js';

let toastTimer: ReturnType<typeof setTimeout> | undefined;

export function showError(error: unknown): void {
  setText('#toast', explain(error));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => setText('#toast', ''), 6000);
}
