import { follow, untilAborted } from '../../sw/primitives/abort.js';
import { checkBoolean, checkFields, checkString } from '../../sw/primitives/checks.js';
import { getHeader, withHeader } from '../../sw/primitives/header-list.js';
import { randomId } from '../../sw/primitives/random-id.js';
import { stamp } from '../../sw/primitives/time.js';
import { isGetOrHead } from '../../sw/protocol/request.js';
import { buildRequest } from '../request/build.js';
import { checkHeader } from '../request/headers.js';
import type { RequestSpec } from '../request/spec.js';
import type { Runtime } from '../runtime/runtime.js';
import { resultOf } from './result.js';

export interface EnqueueOptions {
  /** Writes go in order within a queue, and queues do not hold each other up. Default: `default`. */
  queue?: string;
  /**
   * Whether to send an `Idempotency-Key`, or the key itself. Default: on the page's own origin only, since on
   * another it causes a preflight.
   */
  idempotencyKey?: boolean | string;
  /** Whether this write, if it fails, holds up those after it. Default: the worker's `outbox.holdsQueue`. */
  holdsQueue?: boolean;
  /** The app's own note on the write, kept as JSON and never sent. `list`, `subscribe` and `results` give it back. */
  data?: unknown;
}

/** A write that is safely stored. */
export interface Ticket {
  /** Keep it to ask `outbox.result` after a reload. */
  readonly id: string;
  /** The same as `outbox.result(id)`, and can be asked more than once. */
  result(): Promise<Response>;
}

/** For each link and queue, the last write to be handed over. The next must not overtake one that is slow to build. */
const lastHandovers = new WeakMap<Runtime, Map<string, Promise<unknown>>>();

export async function enqueue(spec: RequestSpec, options: EnqueueOptions): Promise<Ticket> {
  const {
    queue = 'default',
    idempotencyKey,
    holdsQueue,
    data,
  } = checkFields<EnqueueOptions>('', options, {
    queue: checkString,
    idempotencyKey: checkKey,
    holdsQueue: checkBoolean,
    data: checkJson,
  });
  const { mode, redirect } = spec.settings;
  if (mode === 'no-cors' || redirect === 'manual') {
    throw new TypeError(
      'enqueue cannot take `mode: "no-cors"` or `redirect: "manual"`, which hide whether a write arrived',
    );
  }
  const runtime = spec.client.runtime();
  const madeAt = stamp();
  const id = randomId();
  const controller = new AbortController();
  const { signal } = controller;
  const stops = spec.signals.map((given) => follow(given, controller));
  const lines = lastHandovers.get(runtime) ?? new Map<string, Promise<unknown>>();
  const before = lines.get(queue);

  // No signal applies after this: a caller who is told of an abort must be sure that nothing was stored.
  const ready = untilAborted(Promise.all([buildRequest(spec, 'whole', signal), before]), signal).finally(() =>
    stops.forEach((stop) => stop()),
  );
  const storing = ready.then(([request]) => {
    const sendsKey = idempotencyKey ?? request.url.startsWith(`${location.origin}/`);
    const key =
      typeof sendsKey === 'string'
        ? sendsKey
        : (getHeader(request.headers, 'idempotency-key') ?? (sendsKey ? id : undefined));
    request.headers = withHeader(request.headers, 'idempotency-key', key);
    // The cache never answers a write. Its mode stays so that `FOLLOW_HEADERS` can invalidate the URL.
    request.cache = isGetOrHead(request.method) ? { mode: 'ONLY_NETWORK' } : { ...request.cache, own: false };
    // It moves to a newer worker along with the writes after it, which would otherwise overtake it there.
    return runtime.link.run(
      'outbox.enqueue',
      { id, request, queue, holdsQueue, data },
      { madeAt, request, isMovable: true },
    );
  });
  const handover: Promise<unknown> = Promise.allSettled([before, ready]).then(
    () => lines.get(queue) === handover && lines.delete(queue),
  );
  lastHandovers.set(runtime, lines.set(queue, handover));
  await runtime.track(storing);
  runtime.outbox.wake('timer');

  let delivered: Promise<Response> | undefined;
  const forget = (error: unknown): never => {
    delivered = undefined;
    throw error;
  };
  return { id, result: async () => (await (delivered ??= resultOf(runtime, id).catch(forget))).clone() };
}

function checkKey(name: string, value: unknown): boolean | string {
  if (typeof value === 'boolean') return value;
  const [, key] = checkHeader(name, checkString(name, value));
  if (!key) throw new TypeError(`${name} must not be empty`);
  return key;
}

function checkJson(name: string, value: unknown): unknown {
  try {
    return JSON.parse(JSON.stringify(value));
  } catch (cause) {
    throw new TypeError(`${name} must be a value that JSON can hold`, { cause });
  }
}
