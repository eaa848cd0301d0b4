import type { Note } from '../contract.js';
import { AttachmentRow } from './attachment-row.js';
import { find, fromTemplate, setText } from './dom.js';
import type { Editor } from './editor.js';

const WHEN = new Intl.DateTimeFormat(undefined, {
  month: 'short',
  day: 'numeric',
  hour: 'numeric',
  minute: '2-digit',
});

const STATES = { saved: 'Saved', pending: 'Queued', failed: 'Not saved' };

/** One note in the list. */
export class Card {
  readonly element = fromTemplate('card');
  readonly #attachment = new AttachmentRow(this.element);
  #note: Note | undefined;

  constructor(editor: Editor) {
    find('.title', HTMLButtonElement, this.element).addEventListener('click', () => editor.open(this.#note));
  }

  show({ note, state }: { note: Note; state: keyof typeof STATES }): void {
    const { element } = this;
    this.#note = note;
    setText('.title', note.title, element);
    setText('.text', note.text, element);
    setText('time', WHEN.format(note.editedAt), element);
    setText('.state', STATES[state], element);
    element.dataset.state = state;
    this.#attachment.show(note);
  }
}
