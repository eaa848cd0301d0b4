import { LIMITS, type Note, type NoteContent } from '../contract.js';
import { editOnOtherDevice } from './conditions.js';
import { find, setText } from './dom.js';
import { explain } from './http.js';
import { notes, save } from './notes.js';

type Store = (content: NoteContent) => Promise<unknown>;

/** The dialog in which a note is written. */
export class Editor {
  readonly #dialog = find('#editor', HTMLDialogElement);
  readonly #title = find('#note-title', HTMLInputElement);
  readonly #text = find('#note-text', HTMLTextAreaElement);
  readonly #delete = find('#delete-note', HTMLButtonElement);
  readonly #conflict = find('#make-conflict', HTMLButtonElement);
  #store: Store = notes.create;

  constructor() {
    const form = find('form', HTMLFormElement, this.#dialog);
    this.#title.maxLength = LIMITS.title;
    this.#text.maxLength = LIMITS.text;
    form.addEventListener('submit', (event) => {
      event.preventDefault();
      this.#closeAfter(
        this.#store({ title: this.#title.value.trim(), text: this.#text.value, editedAt: Date.now() }),
      );
    });
    form.addEventListener('keydown', (event) => {
      if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      form.requestSubmit();
    });
    find('#cancel-edit', HTMLButtonElement).addEventListener('click', () => this.close());
  }

  open(note?: Note): void {
    this.#show(note ? 'Edit note' : 'New note', note, (content) => save(note, content));
    if (!note) return;
    const isOnServer = !note.id.startsWith('wh-tmp-');
    this.#delete.hidden = false;
    this.#conflict.hidden = !isOnServer;
    this.#delete.onclick = () => this.#closeAfter(notes.delete(note.id));
    this.#conflict.onclick = () =>
      void editOnOtherDevice(note.id).then((text) => setText('#editor-status', text));
  }

  /** Lets the user correct a write that was refused. */
  mend(writeId: string, refused: Pick<Note, 'title' | 'text'>): void {
    // Its `editedAt` stays, since later edits of the note are based on it.
    this.#show('Correct note', refused, ({ title, text }) => notes.mend(writeId, { title, text }));
  }

  close(): void {
    this.#dialog.close();
  }

  #show(heading: string, content: Pick<Note, 'title' | 'text'> | undefined, store: Store): void {
    this.#store = store;
    this.#title.value = content?.title ?? '';
    this.#text.value = content?.text ?? '';
    this.#delete.hidden = this.#conflict.hidden = true;
    setText('#editor-heading', heading);
    for (const selector of ['#editor-error', '#editor-status']) setText(selector, '');
    this.#dialog.showModal();
  }

  /** The text stays on the screen until the outbox has stored it. */
  #closeAfter(storing: Promise<unknown>): void {
    storing.then(
      () => this.close(),
      (error: unknown) => setText('#editor-error', explain(error)),
    );
  }
}
