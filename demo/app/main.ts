import { startAccount } from './account.js';
import { startConditions } from './conditions.js';
import { find, setText } from './dom.js';
import { explain } from './http.js';
import { startLab } from './lab.js';
import { startNotes } from './notes-view.js';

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
  const notebook = startNotes();
  // What fails now is tried again at the next call.
  startConditions((isOn) => void notebook.catchUp(isOn).catch(() => {}));
} catch (error) {
  setText('#freshness', explain(error));
}
