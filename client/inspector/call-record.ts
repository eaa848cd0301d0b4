// What the events of a call add up to.
import type { CallEvent } from '../index.js';
import { formatCount, formatTime } from './format.js';

export type Phase = 'cache' | 'queue' | 'wait' | 'body' | 'backoff';

const PHASES: Partial<Record<CallEvent['type'], Phase>> = {
  started: 'cache',
  queued: 'queue',
  shared: 'wait',
  attempt: 'wait',
  headers: 'body',
  retry: 'backoff',
};

const HITS = {
  valid: 'the entry was valid',
  stale: 'a stale entry was allowed',
  fallback: 'the network failed',
  revalidated: 'the server confirmed the entry',
};

const MISSES = {
  absent: 'no entry was stored',
  expired: 'the entry had expired',
  vary: 'no variant matched',
  bypassed: 'the cache was not asked first',
  'storage-error': 'storage failed',
};

export class CallRecord {
  readonly method: string;
  readonly url: string;
  readonly startedAt: number;
  /** Each step in words, and the start of each phase, in milliseconds since the call started. */
  readonly steps: string[] = [];
  readonly phases: { phase: Phase; at: number }[] = [];
  /** `lost` is a call whose worker stopped before it ended. */
  outcome: 'running' | 'lost' | 'failed' | 'network' | 'cache' | 'revalidated' = 'running';
  /** It failed, or its status is an error's. A cache miss is an answer like any other. */
  isTrouble = false;
  #elapsed = 0;
  #result = '';
  #why = '';
  #attempts = 0;
  #queueTime = 0;

  constructor({ method, url, time, elapsed }: CallEvent) {
    this.method = method;
    this.url = url;
    this.startedAt = time - elapsed;
  }

  add(event: CallEvent): void {
    const phase = PHASES[event.type];
    if (phase) this.phases.push({ phase, at: event.elapsed });
    this.steps.push(`${formatTime(event.elapsed).padStart(7)}  ${describe(event)}`);
    if (this.outcome === 'lost') this.outcome = 'running';
    if (this.outcome === 'running') this.#elapsed = event.elapsed;
    if (event.type === 'cache-hit') this.#why = HITS[event.reason];
    if (event.type === 'cache-miss') this.#why = MISSES[event.reason];
    if (event.type === 'shared') this.#why = 'it joined an equal call';
    if (event.type === 'attempt') {
      this.#attempts++;
      this.#queueTime += event.queueTime;
    }
    if (event.type === 'end') {
      this.outcome = event.source;
      this.#result = `${event.status} ${event.source}`;
      this.isTrouble = event.status >= 400;
    }
    if (event.type === 'failure') {
      this.outcome = 'failed';
      this.#result = event.error.name;
      this.isTrouble = event.error.name !== 'CacheMissError';
    }
  }

  duration(now: number): number {
    return this.outcome === 'running' ? Math.max(this.#elapsed, now - this.startedAt) : this.#elapsed;
  }

  get result(): string {
    if (this.outcome === 'lost') return 'worker stopped';
    return this.#result || (this.phases.at(-1)?.phase === 'queue' ? 'queued' : 'running');
  }

  summary(now: number): string {
    const attempts = [formatCount(this.#attempts, 'attempt'), `queued ${formatTime(this.#queueTime)}`];
    return [formatTime(this.duration(now)), ...(this.#attempts > 0 ? attempts : []), this.#why]
      .filter(Boolean)
      .join(' · ');
  }
}

function describe(event: CallEvent): string {
  switch (event.type) {
    case 'cache-hit':
      return `cache hit: ${HITS[event.reason]}`;
    case 'cache-miss':
      return `cache miss: ${MISSES[event.reason]}`;
    case 'attempt':
      return `sent after ${formatTime(event.queueTime)} in the queue`;
    case 'headers':
      return `headers: ${event.status}`;
    case 'connection':
      return `connection: ${event.timings.protocol}, first byte after ${formatTime(event.timings.wait)}`;
    case 'retry':
      return `retry in ${formatTime(event.delay)}, after ${event.reason}`;
    case 'end':
      return `end: ${event.status} from ${event.source}`;
    case 'failure':
      return `${event.error.name}: ${event.error.message}`;
    default:
      return event.type;
  }
}
