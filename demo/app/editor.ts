import { LIMITS, type Note } from '../contract.js';
import { find, setText } from './dom.js';
import { explain } from './http.js';
import type { Notebook } from './notebook.js';

/** The dialog in which a note is written. */
export class Editor {
  readonly #dialog = find('#editor', HTMLDialogElement);
  readonly #title = find('#note-title', HTMLInputElement);
  readonly #text = find('#note-text', HTMLTextAreaElement);
  readonly #delete = find('#delete-note', HTMLButtonElement);
  #id = '';

  constructor(notebook: Notebook) {
    const form = find('form', HTMLFormElement, this.#dialog);
    this.#title.maxLength = LIMITS.title;
    this.#text.maxLength = LIMITS.text;
    form.addEventListener('submit', (event) => {
      event.preventDefault();
      const content = { title: this.#title.value.trim(), text: this.#text.value, editedAt: Date.now() };
      this.#closeAfter(notebook.save(this.#id, content));
    });
    form.addEventListener('keydown', (event) => {
      if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      form.requestSubmit();
    });
    this.#delete.addEventListener('click', () => this.#closeAfter(notebook.delete(this.#id)));
    find('#cancel-edit', HTMLButtonElement).addEventListener('click', () => this.close());
  }

  open(note?: Note): void {
    this.#id = note?.id ?? crypto.randomUUID();
    this.#title.value = note?.title ?? '';
    this.#text.value = note?.text ?? '';
    this.#delete.hidden = !note;
    setText('#editor-heading', note ? 'Edit note' : 'New note');
    setText('#editor-error', '');
    this.#dialog.showModal();
  }

  close(): void {
    this.#dialog.close();
  }

  /** The text stays on the screen until the outbox has stored it. */
  #closeAfter(storing: Promise<void>): void {
    storing.then(
      () => this.close(),
      (error: unknown) => setText('#editor-error', explain(error)),
    );
  }
}
