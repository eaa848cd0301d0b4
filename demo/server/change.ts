import type { NoteContent } from '../contract.js';

export type Change =
  | { type: 'write'; content: NoteContent }
  | { type: 'delete' }
  | { type: 'attach'; name: string; bytes: Buffer };
