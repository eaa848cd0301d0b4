import { showAccount } from './account.js';
import { Card } from './card.js';
import { find, setText } from './dom.js';
import { showError } from './toast.js';
import { Editor } from './editor.js';
import { Notebook, type NotebookState } from './notebook.js';

const FRESHNESS: Record<NotebookState['freshness'], string> = {
  loading: 'Loading…',
  checking: 'From the cache. Asking the server…',
  fresh: 'Fresh from the server',
  stale: 'From the cache. The server is not answering.',
  missing: 'The server did not answer, and this account’s notes are not stored here yet.',
};

export function startNotes(): Notebook {
  const list = find('#cards', HTMLElement);
  const newNote = find('#new-note', HTMLButtonElement);
  const cards = new Map<string, Card>();
  const notebook = new Notebook(show);
  const editor = new Editor(notebook);

  function show({ notes, freshness, waiting }: NotebookState): void {
    setText('#freshness', FRESHNESS[freshness]);
    find('#freshness', HTMLElement).dataset.state = freshness;
    setText('#waiting', waiting === 0 ? '' : `${waiting} ${waiting === 1 ? 'edit' : 'edits'} in the outbox`);
    find('#no-notes', HTMLElement).hidden = notes.length > 0 || freshness !== 'fresh';

    const focused = document.activeElement;
    for (const [id, card] of cards) {
      if (notes.some((note) => note.id === id)) continue;
      card.element.remove();
      cards.delete(id);
    }
    notes.forEach((note, index) => {
      const card = cards.get(note.id) ?? new Card(note, notebook, editor);
      cards.set(note.id, card);
      card.show(note);
      if (list.children[index] !== card.element)
        list.insertBefore(card.element, list.children[index] ?? null);
    });
    // Moving or removing a card takes the focus from it.
    if (focused instanceof HTMLElement && focused !== document.activeElement) {
      (focused.isConnected ? focused : newNote).focus();
    }
  }

  newNote.addEventListener('click', () => editor.open());
  newNote.disabled = false;
  notebook.start(() => {
    // What one person was writing must not be saved as the other's.
    editor.close();
    showAccount().catch(showError);
  });
  return notebook;
}
