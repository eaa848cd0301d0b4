import type { InputOf, OperationName, Question, ResultOf, Update } from '../protocol/operations.js';

/** One operation that a page has asked for, as its handler sees it. */
export interface Task {
  /** Aborts when the page cancels or goes away. The engine may abort it too. */
  controller: AbortController;
  /** The page's id for itself. */
  page: string;
  /** The browser's id for the page. A dedicated worker knows none. */
  clientId: string | undefined;
  /** When the page asked for it, by the page's clock and by ours. Tests often fake the page's. */
  madeAt: number;
  startedAt: number;
  resent: boolean;
  /** Set by a handler whose work is to go on when the page goes away. */
  outlivesPage?: boolean;
  update(update: Update): void;
  /** Goes along with the next message to the page, and costs none of its own. */
  updateLater(update: Update): void;
  /** Rejects when the signal aborts or the page goes away. */
  ask(question: Question, signal: AbortSignal): Promise<unknown>;
}

export type Handlers<Names extends OperationName = OperationName> = {
  [Name in Names]: (input: InputOf<Name>, task: Task) => ResultOf<Name> | Promise<ResultOf<Name>>;
};

/** The handlers of the operations whose names begin with `Group.`. */
export type HandlersOf<Group extends string> = Handlers<Extract<OperationName, `${Group}.${string}`>>;
