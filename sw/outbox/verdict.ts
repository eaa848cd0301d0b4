// What becomes of a write, as pure decisions.
import { pastTime } from '../primitives/clock.js';
import type { Urgency } from '../protocol/outbox.js';
import { isOk, isPassingStatus } from '../protocol/request.js';
import { toWireError } from '../protocol/wire-error.js';
import { backoff } from '../retry/retry-policy.js';
import type { Outcome } from '../stage/outcome.js';
import type { OutboxSettings } from './options.js';
import type { WriteRecord } from './schema.js';

/** A `Retry-After` past this is more likely a mistake than a plan. */
const MAX_SERVER_WAIT = 24 * 3_600_000;
/** A fraction of a second on every reply must not make a tight loop. */
const MIN_SERVER_WAIT = 1000;

/** When each level of urgency was last asked for, and when the worker last renewed the credentials. */
export type Urges = Record<Exclude<Urgency, 'timer'> | 'renewed', number>;

/** In how many milliseconds the write is due: 0 for now, `Infinity` for not until something changes. */
export function dueIn(write: WriteRecord, urges: Urges, now: number): number {
  const { state, triedAt = 0, endedAt = 0, nextAttemptAt = 0 } = write;
  if (state === 'failed') return Infinity;
  const level = state === 'unauthorized' ? 'credentials' : write.isServerWait ? 'now' : 'hint';
  const isSince = (time: number, urge: number): boolean => time < urge && urge <= now;
  if (isSince(triedAt, urges[level]) || pastTime(triedAt, now) === -Infinity) return 0;
  // A renewal within the write's own attempt has had its chance.
  if (state === 'unauthorized' && !isSince(endedAt, urges.renewed)) return Infinity;
  return Math.max(0, Math.ceil(nextAttemptAt - now));
}

export interface Attempt {
  outcome: Outcome;
  startedAt: number;
  endedAt: number;
  random: number;
}

/** The changes to a write after an attempt that did not deliver it. */
export function afterFailure(
  write: WriteRecord,
  { outcome, startedAt, endedAt, random }: Attempt,
  { delay, maxDelay }: Pick<OutboxSettings, 'delay' | 'maxDelay'>,
): Partial<WriteRecord> {
  const reply = 'reply' in outcome ? outcome.reply : undefined;
  const tried = {
    attempts: write.attempts + 1,
    lastError: describe(outcome),
    triedAt: startedAt,
    endedAt,
    nextAttemptAt: undefined,
    isServerWait: false,
  };
  const ownWait = backoff(write.attempts, delay, maxDelay, random);
  if (reply?.status === 401) {
    // From the second refusal on, a renewal waits out a backoff, or two queues would wake each other for ever.
    const nextAttemptAt = write.state === 'unauthorized' ? Math.ceil(endedAt + ownWait) : undefined;
    return { ...tried, state: 'unauthorized', nextAttemptAt };
  }
  if (reply && reply.status >= 300 && !isPassingStatus(reply.status)) {
    return { ...tried, state: 'failed', inLine: write.holdsQueue ? 1 : 0 };
  }
  const serverWait = Math.min(reply?.retryAfter ?? 0, MAX_SERVER_WAIT);
  const wait = serverWait > 0 ? Math.max(serverWait, MIN_SERVER_WAIT) : ownWait;
  return {
    ...tried,
    state: 'queued',
    nextAttemptAt: Math.ceil(endedAt + wait),
    isServerWait: serverWait > 0,
  };
}

/** The changes to a write whose request is no longer in storage. */
export function afterLoss({ holdsQueue }: WriteRecord): Partial<WriteRecord> {
  const lastError = { name: 'StorageError', message: 'The browser has lost the stored request' };
  return { state: 'failed', inLine: holdsQueue ? 1 : 0, lastError };
}

function describe(outcome: Outcome): WriteRecord['lastError'] {
  if ('error' in outcome) {
    const { name, message } = toWireError(outcome.error);
    return { name, message };
  }
  const { status } = outcome.reply;
  const message = isOk(outcome.reply)
    ? 'outbox.isDelivered refused the reply'
    : `The server answered ${status}`;
  return { name: 'HttpStatusError', message, status };
}
