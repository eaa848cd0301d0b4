// The app's data: the server's list from the cache, with the edits in the outbox laid over it.
import { CacheMode, type QueuedWrite, type RequestBuilder } from 'wayhouse';
import type { Note, NoteContent } from '../contract.js';
import { http } from './http.js';

/** Without content, it deletes the note. */
interface Edit {
  id: string;
  content?: NoteContent;
}

export interface ShownNote extends Note {
  /** The write that decides its state, while the server lacks an edit. */
  write?: QueuedWrite | undefined;
  isDeleted?: boolean;
}

export interface NotebookState {
  notes: ShownNote[];
  /** `checking` has the stored list and waits for the server's. `stale` and `missing` did not get it. */
  freshness: 'loading' | 'checking' | 'fresh' | 'stale' | 'missing';
  waiting: number;
}

const REFRESH_LOCK = 'notes:refresh';

const list = http.get('/notes').cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE);

// Every write of this app is queued with its edit as its data.
const editOf = ({ data }: { data?: unknown }): Edit => data as Edit;

export class Notebook {
  readonly #onChange: (state: NotebookState) => void;
  #notes: Note[] | undefined;
  #freshness: NotebookState['freshness'] = 'loading';
  #writes: QueuedWrite[] = [];
  /** Edits that the server has, and the stored list may not have yet. */
  #delivered: Edit[] = [];
  #lastRead = 0;
  #wasReachable = true;

  constructor(onChange: (state: NotebookState) => void) {
    this.#onChange = onChange;
  }

  /** Follows the list and the outbox, whichever tab changes them. */
  start(onSwitch: () => void): void {
    list.toJson<Note[]>().watch(
      ({ value, source }) => {
        this.#freshness = source === 'cache' && this.#freshness === 'loading' ? 'checking' : 'fresh';
        this.#notes = value;
        this.#changed();
      },
      {
        onError: () => {
          this.#freshness = this.#notes ? 'stale' : 'missing';
          this.#changed();
        },
        onReset: () => {
          this.#notes = undefined;
          this.#freshness = 'loading';
          this.#writes = this.#delivered = [];
          this.#show();
          onSwitch();
          this.#changed();
        },
      },
    );
    http.outbox.subscribe(() => this.#changed());
  }

  save(id: string, content: NoteContent): Promise<void> {
    return this.#enqueue(http.put('/notes/{id}').json(content), { id, content });
  }

  delete(id: string): Promise<void> {
    return this.#enqueue(http.delete('/notes/{id}'), { id });
  }

  /** Stores the server's list, which every tab's watch then shows, and lets go of the edits that it includes. */
  async refresh(): Promise<void> {
    // One tab at a time does it, and the others see the lock and leave it to that one.
    await navigator.locks.request(REFRESH_LOCK, async () => {
      const delivered = await http.outbox.results();
      await list.options({ retry: false }).toJson();
      await Promise.all(delivered.map(({ id }) => http.outbox.discard(id)));
    });
    this.#changed();
  }

  /** Call it often, with whether the server can be reached. It makes up for what an outage has left undone. */
  async catchUp(isReachable: boolean): Promise<void> {
    const isBack = isReachable && !this.#wasReachable;
    this.#wasReachable = isReachable;
    if (!isReachable) {
      if (this.#freshness === 'fresh') this.#freshness = 'stale';
      return this.#show();
    }
    if (isBack) await http.outbox.flush();
    const isBehind = this.#freshness === 'stale' || this.#freshness === 'missing';
    if (isBehind || this.#writes.length + this.#delivered.length > 0) await this.#readOutbox(isBehind);
  }

  async #enqueue(request: RequestBuilder, edit: Edit): Promise<void> {
    // Each note has its own queue, so an edit that the server refuses holds up no other note.
    await request.path({ id: edit.id }).enqueue({ queue: edit.id, data: edit });
    this.#changed();
  }

  /** The outbox is read first, or a note would show for a moment without its queued edit. */
  #changed(): void {
    // What fails here is tried again by `catchUp`.
    this.#readOutbox(false).catch(() => this.#show());
  }

  async #readOutbox(mustRefresh: boolean): Promise<void> {
    const read = ++this.#lastRead;
    // In this order, a write that is delivered meanwhile is seen twice and not missed.
    const writes = await http.outbox.list();
    const delivered = await http.outbox.results();
    if (read === this.#lastRead) {
      this.#writes = writes;
      this.#delivered = delivered.sort((a, b) => a.createdAt - b.createdAt).map(editOf);
      this.#show();
    }
    const { held = [] } = await navigator.locks.query();
    const isRefreshing = held.some(({ name }) => name === REFRESH_LOCK);
    if ((mustRefresh || delivered.length > 0) && !isRefreshing) await this.refresh();
  }

  #show(): void {
    const notes = new Map<string, ShownNote>(this.#notes?.map((note) => [note.id, note]));
    for (const { id, content } of this.#delivered) {
      if (content) notes.set(id, { ...notes.get(id), id, ...content });
      else notes.delete(id);
    }
    for (const write of this.#writes) {
      const { id, content } = editOf(write);
      const old = notes.get(id);
      const note = content ? { ...old, id, ...content } : old;
      if (note) notes.set(id, { ...note, isDeleted: !content, write: old?.write ?? write });
    }
    this.#onChange({
      notes: [...notes.values()].sort((a, b) => b.editedAt - a.editedAt),
      freshness: this.#freshness,
      waiting: this.#writes.length,
    });
  }
}
