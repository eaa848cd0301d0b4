import type { OperationName, Question, Update } from '../../sw/protocol/operations.js';
import type { WireRequest } from '../../sw/protocol/request.js';

export interface JobOptions {
  signal?: AbortSignal | undefined;
  /** When the caller asked, as a `stamp`, if the input took time to build. */
  madeAt?: number;
  /** The request that the operation sends, if any. */
  request?: WireRequest;
  /** The app's own fetch, which only a server's link uses. */
  fetch?: typeof fetch | undefined;
  /** Whether it may be sent again after a loss. Default: yes. */
  canResend?: () => boolean;
  /** It moves to a newer worker at once, so that the old one can stop. */
  isMovable?: boolean;
  onUpdate?: (update: Update) => void;
  /** The signal aborts when the worker no longer wants the answer. */
  onAsk?: (question: Question, signal: AbortSignal) => unknown;
}

/** One operation, from the caller's asking until it settles, across any number of connections. */
export interface Job extends JobOptions {
  id: number;
  operation: OperationName;
  input: unknown;
  madeAt: number;
  /** How many connections were lost after it had been handed over. */
  losses: number;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}
