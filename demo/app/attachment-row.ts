import type { Progress } from 'wayhouse';
import { LIMITS, type Note } from '../contract.js';
import { find, setText } from './dom.js';
import { explain, http } from './http.js';
import type { Notebook } from './notebook.js';

function formatSize(bytes: number): string {
  return bytes < 2 ** 20 ? `${Math.ceil(bytes / 1024)} KiB` : `${Number((bytes / 2 ** 20).toFixed(1))} MiB`;
}

function saveToDisk(file: File, name: string): void {
  // With this type, the browser never takes the file for a page of ours.
  const href = URL.createObjectURL(new Blob([file], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The part of a card that uploads and downloads the note's file. */
export class AttachmentRow {
  readonly #card: HTMLElement;
  readonly #notebook: Notebook;
  readonly #bar: HTMLProgressElement;
  #note: Note;

  constructor(card: HTMLElement, note: Note, notebook: Notebook) {
    this.#card = card;
    this.#note = note;
    this.#notebook = notebook;
    this.#bar = find('progress', HTMLProgressElement, card);
    const picker = find('input', HTMLInputElement, card);
    find('.attach', HTMLElement, card).addEventListener('click', () => this.#bar.hidden && picker.click());
    picker.addEventListener('change', () => {
      const file = picker.files?.[0];
      picker.value = '';
      if (file) void this.#transfer('Upload', () => this.#upload(file));
    });
    find('.file', HTMLElement, card).addEventListener('click', () => {
      void this.#transfer('Download', () => this.#download());
    });
  }

  show(note: Note): void {
    const { attachment } = (this.#note = note);
    find('.file', HTMLElement, this.#card).hidden = !attachment;
    setText('.file-name', attachment?.name ?? '', this.#card);
    setText('.file-size', formatSize(attachment?.bytes ?? 0), this.#card);
    setText('.attach', attachment ? 'Replace file' : 'Attach file', this.#card);
  }

  readonly #onProgress = ({ fraction = 0 }: Progress): void => {
    this.#bar.value = fraction;
  };

  async #transfer(name: string, work: () => Promise<string>): Promise<void> {
    if (!this.#bar.hidden) return;
    Object.assign(this.#bar, { hidden: false, value: 0, ariaLabel: name });
    setText('.transfer', `${name}ing…`, this.#card);
    const outcome = await work().catch((error: unknown) => `${name} failed. ${explain(error)}`);
    setText('.transfer', outcome, this.#card);
    this.#bar.hidden = true;
  }

  async #upload(file: File): Promise<string> {
    if (file.size > LIMITS.attachmentBytes) {
      throw new RangeError(`A file can be at most ${formatSize(LIMITS.attachmentBytes)}.`);
    }
    await http
      .put('/notes/{id}/attachment')
      .path({ id: this.#note.id })
      .query({ name: file.name })
      .body(file)
      .onUploadProgress(this.#onProgress)
      .toText();
    return this.#notebook.refresh().then(
      () => 'Uploaded.',
      () => 'Uploaded. It will show when the server answers again.',
    );
  }

  async #download(): Promise<string> {
    const { id, attachment } = this.#note;
    if (!attachment) return '';
    const { name, sha256 } = attachment;
    // A download resumes by its name, which the digest ties to this very file.
    const label = `${id}/${sha256}`;
    const request = http.get('/notes/{id}/attachment').path({ id });
    const file =
      (await http.downloads.get(label)) ??
      (await request.toDownload(label, { sha256, onProgress: this.#onProgress }));
    saveToDisk(file, name);
    for (const { name: other } of await http.downloads.list()) {
      if (other !== label && other.startsWith(`${id}/`)) await http.downloads.delete(other);
    }
    return 'Downloaded, and kept for offline use.';
  }
}
