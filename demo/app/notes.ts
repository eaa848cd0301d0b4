// All of the app's data. Wayhouse stores the list, lays the unsent edits over it, and keeps every tab in step.
import { collection, type CollectionSnapshot } from 'wayhouse/live';
import type { Note, NoteContent } from '../contract.js';
import { http } from './http.js';

export type Notes = CollectionSnapshot<Note>;

export const notes = collection<Note>(http, '/notes', { order: (a, b) => b.editedAt - a.editedAt });

/** `basedOn` lets the server refuse an edit to a note that has changed since this device saw it. */
export function save(note: Note | undefined, content: NoteContent): Promise<unknown> {
  return note ? notes.update(note.id, { ...content, basedOn: note.editedAt }) : notes.create(content);
}

/** The upload is queued like any edit. If the note was made offline, it waits for the note's real id. */
export function attach({ id }: Note, file: File): Promise<void> {
  const upload = http.put('/notes/{id}/attachment').path({ id }).query({ name: file.name }).body(file);
  return notes.update(id, { attachment: { name: file.name, bytes: file.size } }, upload);
}
