import {
  checkAmount,
  checkBoolean,
  checkCount,
  checkFields,
  checkFunction,
  type Check,
} from '../primitives/checks.js';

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
}

export type OutboxSettings = Required<Omit<OutboxOptions, 'isDelivered'>> & OutboxOptions;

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
  });
