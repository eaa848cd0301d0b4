import type { Note } from '../contract.js';
import { showAccount } from './account.js';
import { Card } from './card.js';
import { find, keyedList, setText } from './dom.js';
import { Editor } from './editor.js';
import { http } from './http.js';
import { notes, type Notes } from './notes.js';
import { Refusal } from './refusal.js';
import { showError } from './toast.js';

const FRESHNESS = {
  loading: 'Loading…',
  checking: 'From the cache. Asking the server…',
  fresh: 'Fresh from the server',
  stale: 'From the cache. The server is not answering.',
  missing: 'The server did not answer, and this account’s notes are not stored here yet.',
};

function freshnessOf({ value, error, isFetching }: Notes): keyof typeof FRESHNESS {
  if (error) return value ? 'stale' : 'missing';
  if (!value) return 'loading';
  return isFetching ? 'checking' : 'fresh';
}

export function startNotes(): void {
  const newNote = find('#new-note', HTMLButtonElement);
  const editor = new Editor();
  const showCards = keyedList(find('#cards', HTMLElement), newNote, () => new Card(editor));
  const showRefusals = keyedList(find('#refusals', HTMLElement), newNote, () => new Refusal(editor));

  notes.subscribe((snapshot) => {
    const { value = [], pending, failed, keyOf, stateOf } = snapshot;
    const freshness = freshnessOf(snapshot);
    const waiting = pending.length;
    setText('#freshness', FRESHNESS[freshness]);
    find('#freshness', HTMLElement).dataset.state = freshness;
    setText('#waiting', waiting === 0 ? '' : `${waiting} ${waiting === 1 ? 'edit' : 'edits'} in the outbox`);
    find('#no-notes', HTMLElement).hidden = value.length > 0 || freshness !== 'fresh';
    showCards(value.map((note) => [keyOf(note), { note, state: stateOf(note) }]));
    const noteOf = (id: unknown): Note | undefined => value.find((note) => note.id === id);
    showRefusals(failed.map((write) => [write.id, { write, note: noteOf(write.data.id) }]));
  });

  newNote.addEventListener('click', () => editor.open());
  newNote.disabled = false;
  http.identity.subscribe(() => {
    // What one person was writing must not be saved as the other's.
    editor.close();
    showAccount().catch(showError);
  });
}
