import type { Note, NoteContent } from '../contract.js';

export type Change =
  | { type: 'create'; content: NoteContent }
  | { type: 'update'; content: NoteContent; basedOn?: Note['basedOn'] }
  | { type: 'delete' }
  | { type: 'attach'; name: string; bytes: Buffer };
