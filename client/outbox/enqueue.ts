import { follow, untilAborted } from '../../sw/primitives/abort.js';
import { checkBoolean, checkFields, checkString } from '../../sw/primitives/checks.js';
import { getHeader, withHeader } from '../../sw/primitives/header-list.js';
import { randomId } from '../../sw/primitives/random-id.js';
import { stamp, within } from '../../sw/primitives/time.js';
import type { Mend, NewWrite } from '../../sw/protocol/outbox.js';
import { isGetOrHead } from '../../sw/protocol/request.js';
import { buildRequest } from '../request/build.js';
import { checkHeader } from '../request/headers.js';
import { describeRequest, type RequestSpec } from '../request/spec.js';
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
  /**
   * The id of the record that this write creates. Later writes that name it wait for this one. For an id from
   * `outbox.tempId()` they then go with the server's, which is the reply's `id`, or else the end of its `Location`.
   * `path` says where else in the reply's JSON it stands, as in `data.note.id`.
   */
  creates?: string | { id: string; path?: string };
  /** It takes the place of the last write in its queue, if that has the same key and is not on its way. */
  replaces?: string;
}

/** A write that is safely stored. */
export interface Ticket {
  /** Keep it to ask `outbox.result` after a reload. */
  readonly id: string;
  /** The same as `outbox.result(id)`, and can be asked more than once. */
  result(): Promise<Response>;
}

/**
 * For each link, the last write to be handed over in each queue, among creates, and of all. A write must not
 * overtake one of its queue that is slow to build, nor a create that it may name.
 */
const lastHandovers = new WeakMap<Runtime, Map<string | number, Promise<unknown>>>();
const CREATES = 0;
const ALL = 1;

export async function enqueue(spec: RequestSpec, options: EnqueueOptions): Promise<Ticket> {
  const {
    queue = 'default',
    idempotencyKey,
    ...fields
  } = checkFields<Omit<EnqueueOptions, 'creates'> & Pick<NewWrite, 'creates'>>('', options, {
    queue: checkString,
    idempotencyKey: checkKey,
    holdsQueue: checkBoolean,
    data: checkJson,
    creates: checkCreates,
    replaces: checkString,
  });
  const { data, creates, holdsQueue } = fields;
  const runtime = spec.client.runtime();
  const madeAt = spec.signIn?.wire.since ?? stamp();
  const id = randomId();
  const lines = lastHandovers.get(runtime) ?? new Map<string | number, Promise<unknown>>();
  // A queue may go by a temporary id and by the real one, so writes that are quick to build keep their order too.
  const before = Promise.all([
    lines.get(queue),
    lines.get(CREATES),
    within(0, Promise.resolve(lines.get(ALL))),
  ]);

  const ready = buildWrite(spec, before);
  const storing = ready.then((built) => {
    const { request } = built;
    const sendsKey = idempotencyKey ?? request.url.startsWith(`${globalThis.location?.origin}/`);
    const key =
      typeof sendsKey === 'string'
        ? sendsKey
        : (getHeader(request.headers, 'idempotency-key') ?? (sendsKey ? id : undefined));
    request.headers = withHeader(request.headers, 'idempotency-key', key);
    // It moves to a newer worker along with the writes after it, which would otherwise overtake it there.
    return runtime.link.run(
      creates ? 'outbox.create' : 'outbox.enqueue',
      { ...fields, ...built, id, queue, holdsQueue },
      { madeAt, request, isMovable: true },
    );
  });
  const handover = Promise.allSettled([before, ready]).then(() => {});
  for (const line of [queue, ALL, creates ? CREATES : ALL]) {
    lastHandovers.set(runtime, lines.set(line, handover));
    void handover.then(() => lines.get(line) === handover && lines.delete(line));
  }
  const { method, affects = [] } = spec;
  runtime.outbox.onEnqueue?.(
    {
      id,
      method,
      url: describeRequest(spec).url ?? '',
      affects,
      data,
      creates,
      state: 'queued',
      sequence: Infinity,
    },
    storing,
  );
  await runtime.track(storing);
  runtime.outbox.wake('timer');

  let delivered: Promise<Response> | undefined;
  const forget = (error: unknown): never => {
    delivered = undefined;
    throw error;
  };
  return { id, result: async () => (await (delivered ??= resultOf(runtime, id).catch(forget))).clone() };
}

/** Puts another request in the place of a stored write. */
export async function replace(
  runtime: Runtime,
  id: string,
  spec: RequestSpec,
  options: Pick<EnqueueOptions, 'data'>,
): Promise<void> {
  const { data } = checkFields<typeof options>('', options, { data: checkJson });
  const madeAt = spec.signIn?.wire.since ?? stamp();
  const built = await buildWrite(spec, lastHandovers.get(runtime)?.get(CREATES));
  return runtime.link.run('outbox.replace', { ...built, id, data, key: randomId() }, { madeAt });
}

/** No signal applies after this: a caller who is told of an abort must be sure that nothing was stored. */
async function buildWrite(
  spec: RequestSpec,
  before: Promise<unknown> | undefined,
): Promise<Pick<Mend, 'request' | 'ownHeaders'>> {
  const { mode, redirect } = spec.settings;
  if (mode === 'no-cors' || redirect === 'manual') {
    throw new TypeError(
      'enqueue cannot take `mode: "no-cors"` or `redirect: "manual"`, which hide whether a write arrived',
    );
  }
  const controller = new AbortController();
  const { signal } = controller;
  const stops = spec.signals.map((given) => follow(given, controller));
  const [request] = await untilAborted(
    Promise.all([buildRequest(spec, 'whole', signal), before]),
    signal,
  ).finally(() => stops.forEach((stop) => stop()));
  // The cache never answers a write. Its mode stays so that `FOLLOW_HEADERS` can invalidate the URL.
  request.cache = isGetOrHead(request.method) ? { mode: 'ONLY_NETWORK' } : { ...request.cache, own: false };
  return { request, ownHeaders: spec.headerEdits.map(([name]) => name) };
}

function checkCreates(name: string, value: unknown): NewWrite['creates'] {
  const { id, path } = checkFields<{ id?: string; path?: string }>(
    name,
    typeof value === 'object' ? value : { id: value },
    {
      id: checkString,
      path: checkString,
    },
  );
  if (!id) throw new TypeError(`${name} needs an id`);
  return { tempId: id, path };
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
