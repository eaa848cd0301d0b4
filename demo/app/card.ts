import { AttachmentRow } from './attachment-row.js';
import { find, fromTemplate, setText } from './dom.js';
import { showError } from './toast.js';
import type { Editor } from './editor.js';
import { http } from './http.js';
import type { Notebook, ShownNote } from './notebook.js';

const WHEN = new Intl.DateTimeFormat(undefined, {
  month: 'short',
  day: 'numeric',
  hour: 'numeric',
  minute: '2-digit',
});

function stateOf({ write, isDeleted }: ShownNote): string {
  if (!write) return 'Saved';
  if (write.state === 'failed') return `Refused (${write.lastError?.status})`;
  if (write.state === 'sending') return isDeleted ? 'Deleting…' : 'Sending…';
  return isDeleted ? 'Delete queued' : 'Queued';
}

/** One note in the list. */
export class Card {
  readonly element = fromTemplate('card');
  readonly #attachment: AttachmentRow;
  #note: ShownNote;

  constructor(note: ShownNote, notebook: Notebook, editor: Editor) {
    this.#note = note;
    this.#attachment = new AttachmentRow(this.element, note, notebook);
    const onClick = (selector: string, listener: () => void): void =>
      find(selector, HTMLButtonElement, this.element).addEventListener('click', listener);
    onClick('.title', () => editor.open(this.#note));
    for (const action of ['retry', 'discard'] as const) {
      onClick(`.${action}`, () => {
        if (this.#note.write) http.outbox[action](this.#note.write.id).catch(showError);
      });
    }
  }

  show(note: ShownNote): void {
    const { element } = this;
    this.#note = note;
    setText('.title', note.title, element);
    setText('.text', note.text, element);
    setText('time', WHEN.format(note.editedAt), element);
    setText('.state', stateOf(note), element);
    element.dataset.state = note.write?.state ?? 'saved';
    element.classList.toggle('deleted', note.isDeleted === true);
    find('.refusal', HTMLElement, element).hidden = note.write?.state !== 'failed';
    this.#attachment.show(note);
  }
}
