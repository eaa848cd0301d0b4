import { isAbortError } from '../../sw/primitives/abort.js';
import { stamp } from '../../sw/primitives/time.js';
import {
  isGetOrHead,
  isOk,
  type ReplyHead,
  type WireReply,
  type WireRequest,
} from '../../sw/protocol/request.js';
import { Call } from '../call/call.js';
import type { Item, Run } from '../call/producer.js';
import { HttpStatusError } from '../reply/errors.js';
import { openReply, type Parser } from '../reply/reply.js';
import { buildRequest } from '../request/build.js';
import type { RequestSpec } from '../request/spec.js';
import { sendAttempt, type Attempt } from './attempt.js';
import { withRefresh } from './refresh.js';

type IsWanted = NonNullable<Run['isWanted']>;
type Received<T> = Item<T> & { head: ReplyHead };

/** The call that sends a request and gives what `receive` makes of it. */
export function requestCall<T>(
  spec: RequestSpec,
  delivery: WireRequest['delivery'],
  receive: (attempt: Attempt, isWanted: IsWanted) => Promise<Item<T>>,
): Call<T> {
  const send = async (run: Run, step?: Step): Promise<Item<T> | undefined> => {
    const { signal, signIn, onEntry } = run;
    const madeAt = stamp();
    signIn.throwIfEnded();
    let verdict: boolean | undefined;
    const isWanted: IsWanted = (head) => (verdict ??= run.isWanted?.(head) ?? true);
    const given = signIn.isInherited ? withoutToken(spec) : spec;
    const sending = buildRequest(given, delivery, signal).then((built) => {
      const request = adapt(built, run, step);
      return receive({ spec, request, signal, signIn, madeAt, onEntry }, isWanted);
    });
    const item = await spec.client.runtime().track(sending);
    signIn.throwIfEnded();
    signal.throwIfAborted();
    return isWanted(item.head) ? item : undefined;
  };

  return new Call(async function* (run) {
    const { steps } = run;
    if (steps?.cache) {
      const step = steps.cache;
      // A retry or a repeat does not give the stored value again.
      steps.cache = undefined;
      // A miss, or a stored value that the parser no longer accepts, is passed over.
      const stored = await send(run, step).catch((error: unknown) =>
        run.signal.aborted || isAbortError(error) ? Promise.reject(error) : undefined,
      );
      if (stored) yield stored;
    }
    const item = steps?.network !== false && (await send(run, steps && 'network'));
    if (item) yield item;
  }, spec);
}

/** A token in the headers of the request or its client is that of whoever made it. `prepare` may give a new one. */
function withoutToken(spec: RequestSpec): RequestSpec {
  return { ...spec, headerEdits: [...spec.headerEdits, ['authorization']] };
}

type Step = 'valid' | 'any' | 'network';

/** The request as the operators around it want it. */
function adapt(
  request: WireRequest,
  { isRetried, isTimed, signIn }: Run,
  step: Step | undefined,
): WireRequest {
  request.signIn = signIn.wire;
  if (isRetried) request.retry = false;
  if (isTimed) request.isTimed = true;
  if (!step) return request;
  const { cache } = request;
  const followsHeaders = cache.mode === 'FOLLOW_HEADERS' && isGetOrHead(request.method);
  if (step !== 'network') cache.mode = 'ONLY_CACHE';
  else if (followsHeaders) cache.revalidate = true;
  else cache.mode = 'NETWORK_SUCCESS_WRITE_CACHE';
  if (step === 'any') cache.validTime = Infinity;
  cache.own = true;
  return request;
}

/** A call for a whole reply. The worker stores a reply only after the parser has accepted it. */
export function parsedCall<T>(spec: RequestSpec, parser: Parser<T>, acceptsAnyStatus = false): Call<T> {
  async function tryOnce(attempt: Attempt, isWanted?: IsWanted): Promise<Received<T>> {
    const parse = async (reply: WireReply): Promise<Received<T>> => {
      if (!isOk(reply) && !acceptsAnyStatus) throw new HttpStatusError(attempt.request, reply);
      return { value: await parser(await openReply(attempt.request, reply, spec.settings)), head: reply };
    };
    let asked: { reply: WireReply; parsed: Promise<Received<T>> } | undefined;
    const result = await sendAttempt(attempt, {
      verify: true,
      size: (reply) => (reply ?? asked?.reply)?.body.byteLength ?? 0,
      onAsk: (question) => {
        if (question.kind !== 'reply') return undefined;
        asked = { reply: question.reply, parsed: parse(question.reply) };
        // In FOLLOW_HEADERS the server may want an error stored, and no parser has a say on that.
        return asked.parsed.then(
          () => true,
          () => !isOk(question.reply),
        );
      },
    });
    // A stored reply that a watcher has already is not parsed again, and its value is never looked at.
    if (result?.source === 'cache' && isWanted?.(result) === false)
      return { value: undefined as T, head: result };
    if (result) return parse(result).catch((error: unknown) => passOver(attempt, result, error));
    if (asked) return asked.parsed;
    throw new TypeError('The worker sent no reply');
  }

  /** A stored reply that the parser rejects, as after a change of schema, is a miss. So the call is made again without it. */
  function passOver(attempt: Attempt, reply: WireReply, error: unknown): Promise<Received<T>> {
    const { request } = attempt;
    if (reply.source !== 'cache' || !isOk(reply) || request.cache.rejected !== undefined) throw error;
    return tryOnce({
      ...attempt,
      request: { ...request, cache: { ...request.cache, rejected: reply.requestedAt ?? 0 } },
    });
  }
  return requestCall(spec, 'whole', (first, isWanted) =>
    withRefresh(first, (attempt) => tryOnce(attempt, isWanted)),
  );
}
