// What becomes of a write, as pure decisions.
import { isGraphqlFailure } from '../http/graphql.js';
import { pastTime } from '../primitives/clock.js';
import { TimeoutError } from '../protocol/errors.js';
import type { WakeReason } from '../protocol/outbox.js';
import {
  isOk,
  isPassingStatus,
  type ReplyHead,
  type WireReply,
  type WireRequest,
} from '../protocol/request.js';
import { toWireError } from '../protocol/wire-error.js';
import { backoff } from '../retry/retry-policy.js';
import type { Outcome } from '../stage/outcome.js';
import type { WriteRecord } from './schema.js';
import { isSignInPage } from './sign-in-page.js';

/** A `Retry-After` past this is more likely a mistake than a plan. */
const MAX_SERVER_WAIT = 24 * 3_600_000;
/** A fraction of a second on every reply must not make a tight loop. */
const MIN_SERVER_WAIT = 1000;
/** With these, a server says that it has not acted on the request. */
const NOT_ACTED = [408, 409, 429, 503];

export const VERDICTS = ['delivered', 'retry', 'unauthorized', 'failed'] as const;

/** What a reply means for a queued write. */
export type Verdict = (typeof VERDICTS)[number];

/** When the outbox was last woken for each reason, and when the worker last renewed the credentials. */
export type WakeTimes = Record<Exclude<WakeReason, 'timer'> | 'renewed', number>;

/** How long a server is given for a write, unless the app has set a limit: a minute, doubled by each timeout. */
export function replyTimeout({ timeouts = 0 }: WriteRecord): number {
  return 60_000 * 2 ** Math.min(timeouts, 10);
}

export function verdictOf(
  write: WriteRecord,
  { method, url, isGraphql }: WireRequest,
  reply: WireReply,
): Verdict {
  const { status, receivedAt } = reply;
  const { uncertainAt } = write;
  if (status === 401 || isSignInPage(reply, url)) return 'unauthorized';
  if (isGraphql && isOk(reply) && isGraphqlFailure(reply)) return 'failed';
  const isGone = method === 'DELETE' && !reply.redirected && (status === 404 || status === 410);
  if (isOk(reply) || (uncertainAt && isGone)) return 'delivered';
  // The earlier attempt may still be at work. Once it has had its time, the conflict is a real one.
  const isBusy =
    uncertainAt &&
    status === 409 &&
    (reply.retryAfter !== undefined || receivedAt - pastTime(uncertainAt, receivedAt) < replyTimeout(write));
  return isBusy || isPassingStatus(status) ? 'retry' : 'failed';
}

/**
 * In how many milliseconds the write is due: 0 for now, `Infinity` for not until something changes. A backoff that
 * nothing has cut short lasts until `notBefore` at least.
 */
export function dueIn(write: WriteRecord, wakes: WakeTimes, now: number, notBefore = 0): number {
  const { state, triedAt = 0, endedAt = 0, nextAttemptAt = 0, isServerWait } = write;
  if (state === 'failed') return Infinity;
  const reason = state === 'unauthorized' ? 'credentials' : isServerWait ? 'now' : 'hint';
  const isSince = (time: number, wake: number): boolean => time < wake && wake <= now;
  // An attempt that has begun and not ended was cut off by a kill, or is another engine's, which holds the lock.
  if (write.sentAt || isSince(triedAt, wakes[reason]) || pastTime(triedAt, now) === -Infinity) return 0;
  // A renewal within the write's own attempt has had its chance.
  if (state === 'unauthorized' && !isSince(endedAt, wakes.renewed))
    return Math.max(0, (write.renewAt ?? Infinity) - Math.floor(now));
  return Math.max(0, Math.ceil(Math.max(nextAttemptAt, reason === 'hint' ? notBefore : 0) - now));
}

export interface Attempt {
  outcome: Outcome<Pick<ReplyHead, 'status' | 'retryAfter' | 'redirected'>>;
  verdict: Verdict;
  startedAt: number;
  endedAt: number;
  /** The browser had no network from start to end, so a request that got no reply cannot have arrived. */
  isOffline: boolean;
  /** The worker has an authenticator. */
  canRenew: boolean;
  random: number;
}

/** The changes to a write after an attempt that did not deliver it. */
export function afterFailure(
  write: WriteRecord,
  { outcome, verdict, startedAt, endedAt, isOffline, canRenew, random }: Attempt,
  { delay, maxDelay }: { delay: number; maxDelay: number },
): Partial<WriteRecord> {
  const reply = 'reply' in outcome ? outcome.reply : undefined;
  const isTimeout = 'error' in outcome && outcome.error instanceof TimeoutError;
  const mayHaveArrived = reply
    ? verdict === 'retry' && !NOT_ACTED.includes(reply.status)
    : isTimeout || !isOffline;
  const tried = {
    attempts: write.attempts + 1,
    timeouts: (write.timeouts ?? 0) + Number(isTimeout),
    uncertainAt: mayHaveArrived ? endedAt : write.uncertainAt,
    lastError: describe(outcome, verdict),
    triedAt: startedAt,
    endedAt,
    nextAttemptAt: undefined,
    renewAt: undefined,
    isServerWait: false,
  };
  const ownWait = backoff(write.attempts, delay, maxDelay, random);
  if (verdict === 'unauthorized') {
    // From the second refusal on, a renewal waits out a backoff, or two queues would wake each other for ever.
    const backoffEnd = Math.ceil(endedAt + ownWait);
    if (write.state === verdict) return { ...tried, state: verdict, nextAttemptAt: backoffEnd };
    // An authenticator may have given up on a passing fault of its own server, so it gets a second chance.
    return { ...tried, state: verdict, renewAt: canRenew && reply?.status === 401 ? backoffEnd : undefined };
  }
  if (verdict === 'failed') return { ...tried, state: verdict };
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
export const LOST: Partial<WriteRecord> = {
  state: 'failed',
  lastError: { name: 'StorageError', message: 'The browser has lost the stored request' },
};

function describe(outcome: Attempt['outcome'], verdict: Verdict): WriteRecord['lastError'] {
  if ('error' in outcome) {
    const { name, message } = toWireError(outcome.error);
    return { name, message };
  }
  const { status, redirected } = outcome.reply;
  const why = verdict === 'retry' ? 'isDelivered or classify refused it' : 'its reply was judged a failure';
  const message =
    redirected && verdict === 'unauthorized'
      ? 'The server redirected to a sign-in page'
      : `The server answered ${status}${isOk(outcome.reply) ? `, but ${why}` : ''}`;
  return { name: 'HttpStatusError', message, status };
}
