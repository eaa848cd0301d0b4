import { startAccount } from './account.js';
import { startConditions } from './conditions.js';
import { find, setText } from './dom.js';
import { explain, http } from './http.js';
import { startLab } from './lab.js';
import { startNotes } from './notes-view.js';
import { notes } from './notes.js';
import { showError } from './toast.js';

function showView(): void {
  const current = location.hash === '#/lab' ? 'lab' : 'notes';
  for (const view of ['notes', 'lab']) {
    find(`#${view}`, HTMLElement).hidden = view !== current;
    find(`nav [href="#/${view}"]`, HTMLElement).ariaCurrent = view === current ? 'page' : null;
  }
}

addEventListener('hashchange', showView);
showView();
startLab();
try {
  await startAccount();
  startNotes();
  // The browser has no event for a server that stops or comes back, so the demo's own switch stands in for one.
  startConditions(() => void Promise.all([notes.refresh(), http.outbox.flush()]).catch(showError));
} catch (error) {
  setText('#freshness', explain(error));
}
