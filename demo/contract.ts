// What the app and its server agree on.

/** Anyone may use these: an account's id is also its token. */
export const ACCOUNTS = ['sample-a', 'sample-b'] as const;
export type Account = (typeof ACCOUNTS)[number];

export const LIMITS = { title: 120, text: 5000, notes: 100, attachmentBytes: 10 * 2 ** 20, latency: 5000 };

export interface Attachment {
  name: string;
  bytes: number;
  /** The server adds it, so a file that has not been uploaded yet has none. */
  sha256?: string;
}

export interface NoteContent {
  title: string;
  text: string;
  /** Milliseconds since the epoch. */
  editedAt: number;
}

export interface Note extends NoteContent {
  /** The server picks it. */
  id: string;
  attachment?: Attachment | undefined;
  /** Only in an edit: the `editedAt` of the note that it was made from, or `null` to overwrite any. */
  basedOn?: number | null | undefined;
}

/** How badly the API behaves. */
export interface Conditions {
  isOn: boolean;
  /** Milliseconds before each reply. */
  latency: number;
  /** The percentage of requests that get a 503. */
  errorRate: number;
}

/** What the cache lab asks for. Each reply has the next number, which shows who answered. */
export interface Ticket {
  number: number;
}
