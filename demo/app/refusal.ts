import type { Note } from '../contract.js';
import { find, fromTemplate, setText } from './dom.js';
import type { Editor } from './editor.js';
import { explain, http } from './http.js';
import { notes, type Notes } from './notes.js';
import { showError } from './toast.js';

type FailedWrite = Notes['failed'][number];

/** An edit that the server refused, with the ways to mend or discard it. */
export class Refusal {
  readonly element = fromTemplate('refusal');
  readonly #editor: Editor;
  #write: FailedWrite | undefined;

  constructor(editor: Editor) {
    this.#editor = editor;
  }

  show({ write, note }: { write: FailedWrite; note: Note | undefined }): void {
    if (write === this.#write) return;
    this.#write = write;
    const { element } = this;
    const { id, error, data } = write;
    const { title = note?.title ?? 'A note', text } = data.fields ?? {};
    const isConflict = error?.status === 412;
    const action = (selector: string, label: string, work: () => unknown): HTMLButtonElement =>
      Object.assign(find(selector, HTMLButtonElement, element), {
        textContent: label,
        onclick: () => void Promise.resolve(work()).catch(showError),
      });

    setText('strong', `“${title}” was not saved.`, element);
    // The result of a refused write is an error that holds the server's reply.
    http.outbox.result(id).catch((refusal: unknown) => setText('.reason', explain(refusal), element));
    action('.discard', isConflict ? 'Keep theirs' : 'Discard', () =>
      http.outbox.discard(id, { withDependents: true }),
    );
    if (isConflict) {
      action('.mend', 'Keep mine', () => notes.mend(id, { basedOn: null })).hidden = false;
      // So that the card shows what the other device wrote.
      void notes.refresh();
    } else {
      const edit = (): void => this.#editor.mend(id, { title, text: text ?? '' });
      action('.mend', 'Edit', edit).hidden = text === undefined || error?.status !== 422;
    }
  }
}
