import {
  checkAmount,
  checkBoolean,
  checkCount,
  checkFields,
  checkFunction,
  type Check,
} from '../primitives/checks.js';
import type { Verdict } from './verdict.js';

/** What `classify` is told about the attempt that got a reply. */
export interface WriteAttempt {
  /** What the reply means unless `classify` says otherwise. */
  verdict: Verdict;
  /** How many attempts have been made, with this one and those that got no reply. */
  attempts: number;
  /** Whether the server may have acted on an earlier attempt, whose reply was lost. */
  mayHaveArrived: boolean;
}

/** Times are in milliseconds. */
export interface OutboxOptions {
  /** How many writes may wait, for all people together. Default: 10,000. */
  maxWrites?: number;
  /** How many bytes they may take. Default: 100 MiB. */
  maxBytes?: number;
  /** The first wait after a failed attempt. It doubles each time, and jitter adds up to half. Default: 1,000. */
  delay?: number;
  /** The longest wait that backing off reaches. Default: 5 minutes. */
  maxDelay?: number;
  /** Whether a failed write holds up those after it in its queue. Default: true. */
  holdsQueue?: boolean;
  /** How long a result that no one reads is kept. Default: 7 days. */
  resultTime?: number;
  /** Can refuse a 2xx reply, such as a Wi-Fi portal's page. The write then backs off and stays queued. */
  isDelivered?: (response: Response, request: Request) => boolean | Promise<boolean>;
  /**
   * Says what a reply means for its write: `delivered`, `retry`, `unauthorized` or `failed`. Return nothing to keep
   * the usual verdict.
   *
   * @example
   * classify: (response, request, { attempts }) => (response.status === 500 && attempts >= 5 ? 'failed' : undefined)
   */
  classify?: (
    response: Response,
    request: Request,
    attempt: WriteAttempt,
  ) => Verdict | undefined | Promise<Verdict | undefined>;
}

export type OutboxSettings = Required<Omit<OutboxOptions, 'isDelivered' | 'classify'>> & OutboxOptions;

export const OUTBOX_DEFAULTS: OutboxSettings = {
  maxWrites: 10_000,
  maxBytes: 100 * 2 ** 20,
  delay: 1000,
  maxDelay: 5 * 60_000,
  holdsQueue: true,
  resultTime: 7 * 24 * 3_600_000,
};

/** A wait of 0 would never grow, and a failing write would be sent in a tight loop. */
const checkDelay: Check<number> = (name, value) => checkCount(name, value, 1);

export const checkOutboxOptions: Check<OutboxOptions> = (name, value) =>
  checkFields<OutboxOptions>(name, value, {
    maxWrites: checkCount,
    maxBytes: checkCount,
    delay: checkDelay,
    maxDelay: checkDelay,
    holdsQueue: checkBoolean,
    resultTime: checkAmount,
    isDelivered: checkFunction,
    classify: checkFunction,
  });
