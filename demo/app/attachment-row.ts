import type { Progress } from 'wayhouse';
import { LIMITS, type Note } from '../contract.js';
import { find, setText } from './dom.js';
import { explain, http } from './http.js';
import { attach } from './notes.js';

function formatSize(bytes: number): string {
  return bytes < 2 ** 20 ? `${Math.ceil(bytes / 1024)} KiB` : `${Number((bytes / 2 ** 20).toFixed(1))} MiB`;
}

function saveToDisk(file: File, name: string): void {
  // With this type, the browser never takes the file for a page of ours.
  const href = URL.createObjectURL(new Blob([file], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The part of a card that attaches and downloads the note's file. */
export class AttachmentRow {
  readonly #card: HTMLElement;
  readonly #bar: HTMLProgressElement;

  constructor(card: HTMLElement) {
    this.#card = card;
    this.#bar = find('progress', HTMLProgressElement, card);
  }

  show(note: Note): void {
    const card = this.#card;
    const { attachment } = note;
    const picker = find('input', HTMLInputElement, card);
    picker.onchange = () => {
      const file = picker.files?.[0];
      picker.value = '';
      if (file) this.#report(this.#attach(note, file));
    };
    find('.attach', HTMLElement, card).onclick = () => picker.click();
    Object.assign(find('.file', HTMLButtonElement, card), {
      hidden: !attachment,
      disabled: !attachment?.sha256,
      onclick: () => this.#bar.hidden && this.#report(this.#download(note)),
    });
    setText('.file-name', attachment?.name ?? '', card);
    setText('.file-size', attachment?.sha256 ? formatSize(attachment.bytes) : 'to upload', card);
    setText('.attach', attachment ? 'Replace file' : 'Attach file', card);
  }

  #report(work: Promise<string>): void {
    setText('.transfer', '', this.#card);
    void work.catch(explain).then((text) => setText('.transfer', text, this.#card));
  }

  async #attach(note: Note, file: File): Promise<string> {
    if (file.size > LIMITS.attachmentBytes)
      return `A file can be at most ${formatSize(LIMITS.attachmentBytes)}.`;
    await attach(note, file);
    return '';
  }

  async #download({ id, attachment }: Note): Promise<string> {
    if (!attachment) return '';
    const { name, sha256 } = attachment;
    // A download resumes by its name, which the digest ties to this very file.
    const label = `${id}/${sha256}`;
    const request = http.get('/notes/{id}/attachment').path({ id });
    const onProgress = ({ fraction = 0 }: Progress): unknown => (this.#bar.value = fraction);
    Object.assign(this.#bar, { hidden: false, value: 0 });
    try {
      saveToDisk(
        (await http.downloads.get(label)) ?? (await request.toDownload(label, { sha256, onProgress })),
        name,
      );
    } finally {
      this.#bar.hidden = true;
    }
    for (const { name: other } of await http.downloads.list()) {
      if (other !== label && other.startsWith(`${id}/`)) await http.downloads.delete(other);
    }
    return 'Downloaded, and kept for offline use.';
  }
}
