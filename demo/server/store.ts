import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ACCOUNTS, LIMITS, type Account, type Attachment, type Note } from '../contract.js';
import type { Change } from './change.js';
import { Refusal } from './messages.js';
import { sampleChanges } from './samples.js';

/** How many idempotency keys an account remembers. */
const MAX_KEYS = 1000;

interface Notebook {
  notes: Note[];
  /** The keys of the latest changes, each with a digest of its change and the id of its note. */
  keys: [key: string, digest: string, id: string][];
}

const sha256 = (data: string | Buffer): string => createHash('sha256').update(data).digest('hex');

/** The notes, kept in a folder so that they outlive the server. A change is synchronous, so none interleave. */
export class Store {
  readonly #folder: string;
  readonly #file: string;
  readonly #notebooks: Record<Account, Notebook> = {
    'sample-a': { notes: [], keys: [] },
    'sample-b': { notes: [], keys: [] },
  };

  constructor(folder: string) {
    this.#folder = folder;
    this.#file = join(folder, 'notes.json');
    mkdirSync(folder, { recursive: true });
    if (!existsSync(this.#file)) {
      for (const [account, id, change] of sampleChanges()) this.change(account, id, change);
    }
    try {
      this.#notebooks = JSON.parse(readFileSync(this.#file, 'utf8'));
    } catch (cause) {
      throw new Error(`${this.#file} cannot be read. Delete it to start with the sample notes`, { cause });
    }
  }

  notes(account: Account): Note[] {
    return this.#notebooks[account].notes;
  }

  note(account: Account, id: string): Note {
    const note = this.notes(account).find((candidate) => candidate.id === id);
    if (!note) throw new Refusal(404, 'The server does not have this note');
    return note;
  }

  pathOf(attachment: Attachment): string {
    return join(this.#folder, String(attachment.sha256));
  }

  /** Gives the note as it then is. A change that comes again under its key is not made again. */
  change(account: Account, id: string, change: Change, key?: string): Note | undefined {
    const notebook = this.#notebooks[account];
    const find = (wanted: string): Note | undefined => this.notes(account).find((note) => note.id === wanted);
    const content = change.type === 'attach' ? [change.name, sha256(change.bytes)] : change;
    // Each attempt at a create is given a new id, which is no part of what was asked for.
    const digest = sha256(JSON.stringify([change.type !== 'create' && id, content]));
    const known = notebook.keys.find(([other]) => other === key);
    if (known?.[1] === digest) return find(known[2]);
    if (known) throw new Refusal(422, 'This Idempotency-Key was used for another change');

    const old = find(id);
    const notes = notebook.notes.filter((note) => note !== old);
    if (change.type === 'update' && (change.basedOn ?? old?.editedAt) !== this.note(account, id).editedAt)
      throw new Refusal(412, 'It was changed on another device meanwhile');
    if (change.type === 'create' || change.type === 'update') {
      if (notes.some(({ title }) => title === change.content.title))
        throw new Refusal(422, 'Another note has this title');
      notes.push({ ...old, id, ...change.content });
    }
    if (change.type === 'attach') {
      const attachment = { name: change.name, bytes: change.bytes.length, sha256: sha256(change.bytes) };
      notes.push({ ...this.note(account, id), attachment });
      this.#write(this.pathOf(attachment), change.bytes);
    }
    if (notes.length > LIMITS.notes) throw new Refusal(403, `An account holds at most ${LIMITS.notes} notes`);
    const keys: Notebook['keys'] = key === undefined ? notebook.keys : [...notebook.keys, [key, digest, id]];
    const changed = { [account]: { notes, keys: keys.slice(-MAX_KEYS) } };
    this.#write(this.#file, JSON.stringify({ ...this.#notebooks, ...changed }));
    Object.assign(this.#notebooks, changed);
    if (old?.attachment) this.#removeIfUnused(old.attachment);
    return find(id);
  }

  /** A file appears whole or not at all, even if the server is stopped meanwhile. */
  #write(path: string, data: string | Buffer): void {
    writeFileSync(`${path}.new`, data);
    renameSync(`${path}.new`, path);
  }

  #removeIfUnused(attachment: Attachment): void {
    const notes = ACCOUNTS.flatMap((account) => this.notes(account));
    if (notes.every((note) => note.attachment?.sha256 !== attachment.sha256)) {
      rmSync(this.pathOf(attachment), { force: true });
    }
  }
}
