import type { ReplyHead } from '../../sw/protocol/request.js';
import type { Selectable } from '../../sw/protocol/selector.js';
import type { SignIn } from '../runtime/sign-in.js';

/** A value, with the reply that it came from unless it is a fallback. */
export interface Item<T> {
  value: T;
  head?: ReplyHead | undefined;
}

/** One run of a call, as each operator hands it to what stands before it. */
export interface Run {
  signal: AbortSignal;
  /** Whose call it is. */
  signIn: SignIn;
  /** A `retry` operator stands after, so the worker does not retry. */
  isRetried?: boolean;
  /** A `timeout` operator stands after, so the worker's default time limits give way. */
  isTimed?: boolean;
  /** In place of the request's mode: first the stored value, valid or of any age, then the network's. */
  steps?: { cache: 'valid' | 'any' | undefined; network: boolean };
  /** Whether to give the value of this reply. One that is passed over meets no operator. */
  isWanted?: (head: ReplyHead | undefined) => boolean;
  onEntry?: (entry: Selectable) => void;
}

/** A recipe for a call's values, which runs anew each time it is called. */
export type Producer<T> = (run: Run) => AsyncGenerator<Item<T>, void>;
