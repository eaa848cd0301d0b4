import type { Calls } from '../calls/calls.js';
import type { Task } from '../link/task.js';
import { BodyReader } from '../network/body-reader.js';
import { ownChunksOf } from '../network/exclusive-chunks.js';
import { progressReporter } from '../network/progress.js';
import { DEFAULT_TIMEOUT } from '../network/receive.js';
import { follow } from '../primitives/abort.js';
import { sleep } from '../primitives/time.js';
import type { DownloadOrder, FileVersion, Position } from '../protocol/downloads.js';
import { cutShort, NetworkError, TimeoutError } from '../protocol/errors.js';
import type { CallEvent } from '../protocol/events.js';
import type { ByteCount } from '../protocol/operations.js';
import { isRepeatable, type WireReply, type WireRequest } from '../protocol/request.js';
import { retryDelay } from '../retry/retry-policy.js';
import { outcomeOf, unwrap, type Outcome } from '../stage/outcome.js';
import type { Identity, Reply } from '../stage/stage.js';
import { canResume, resumeAction, rangeRequest, totalOf, versionOf } from './resume.js';

/** How many attempts in a row may fail without getting further, unless `retry.limit` says otherwise. */
const DEFAULT_LIMIT = 6;

/**
 * How an attempt that did not fail ended. `partial` is less than the range asked for, and a reply is a refusal.
 * `short` is a whole file a little under its announced size: cut, or compressed by an origin that hides it.
 */
type AttemptResult = 'complete' | 'short' | 'partial' | 'refetch' | WireReply;

/** Where the bytes of a download go. */
export interface Destination {
  readonly position: Position;
  /** A whole file begins, from its first byte. */
  restart(version: FileVersion): void | Promise<void>;
  /** The chunk is the destination's to keep or to detach. */
  write(chunk: Uint8Array): Promise<void>;
}

export interface Transfer {
  calls: Calls;
  order: DownloadOrder;
  identity: Identity;
  task: Task;
  destination: Destination;
}

/** Fetches a file into the destination, resuming after each drop. Gives the reply if the server refuses. */
export async function transfer(job: Transfer): Promise<WireReply | undefined> {
  const { order, destination, task } = job;
  const { signal } = task.controller;
  const { retry } = order.request;
  const policy: WireRequest = {
    ...order.request,
    retry: retry !== false && { limit: DEFAULT_LIMIT, ...retry },
  };
  const onProgress = (count: ByteCount): void => task.update({ kind: 'progress', ...count });
  let furthest = destination.position.loaded;
  let mayResume = true;
  let shortSize: number | undefined;
  for (let failures = 0; ;) {
    const asked: Position | undefined =
      mayResume && canResume(destination.position) ? { ...destination.position } : undefined;
    const outcome: Outcome<AttemptResult> = await outcomeOf(attempt(job, asked, onProgress));
    signal.throwIfAborted();
    const result: AttemptResult | undefined = 'reply' in outcome ? outcome.reply : undefined;
    if (result === 'complete') return undefined;
    if (result === 'short') {
      // Only compression gives the same size twice.
      if (shortSize === destination.position.loaded) return undefined;
      if (shortSize !== undefined) throw cutShort(order.request);
      shortSize = destination.position.loaded;
      mayResume = false;
      continue;
    }
    if (destination.position.loaded > furthest) failures = 0;
    furthest = Math.max(furthest, destination.position.loaded);
    mayResume = result !== 'refetch';
    if (result === 'refetch' || result === 'partial') continue;

    const error = 'error' in outcome ? outcome.error : undefined;
    // Unlike a plain request, a download also goes on after a stall.
    const isStall = error instanceof TimeoutError && error.phase === 'stall';
    const delay = retryDelay(
      policy,
      result ? { reply: result } : { error: isStall ? new NetworkError('') : error },
      failures++,
      Math.random(),
    );
    if (delay === undefined) return result ?? unwrap({ error });
    await sleep(delay, signal);
  }
}

function attempt(
  job: Transfer,
  asked: Position | undefined,
  onProgress: (count: ByteCount) => void,
): Promise<AttemptResult> {
  const { calls, order, identity, task, destination } = job;
  const { url, timeouts } = order.request;
  const sendsIfRange = new URL(url).origin === location.origin && !asked?.version?.isForeign;
  const wholeFile: WireRequest = {
    ...order.request,
    isDownload: true,
    retry: false,
    timeouts: { stall: DEFAULT_TIMEOUT, ...timeouts },
  };
  const request = asked ? rangeRequest(wholeFile, asked, sendsIfRange) : wholeFile;
  const controller = new AbortController();
  const stopFollowing = follow(task.controller.signal, controller);

  async function consume({ body, opaque: _opaque, ...head }: Reply): Promise<AttemptResult> {
    controller.signal.throwIfAborted();
    const action = resumeAction(head, asked, sendsIfRange);
    if (action === 'complete' || action === 'refetch') return action;
    if (action === 'refused') {
      const options = { request, signal: controller.signal, stall: DEFAULT_TIMEOUT };
      return {
        ...head,
        body: body instanceof ArrayBuffer ? body : await new BodyReader(body, options).whole(),
      };
    }
    const { position } = destination;
    const end = asked && action === 'append' ? totalOf(head, asked) : undefined;
    if (end === undefined) await destination.restart(versionOf(head, Date.now()));
    const report = progressReporter(onProgress, end ?? position.version?.total, position.loaded);
    for await (const chunk of ownChunksOf(body)) {
      controller.signal.throwIfAborted();
      if (position.loaded + chunk.length > (end ?? Infinity)) {
        // The body is not the range that it was said to be, so nothing that came of it can be kept.
        await destination.restart({ type: '' });
        return 'refetch';
      }
      await destination.write(chunk);
      report(position.loaded);
    }
    if (end === undefined) {
      const isShort = head.type === 'cors' && position.loaded < (position.version?.total ?? 0);
      return isShort && canResume(position) && isRepeatable(request) ? 'short' : 'complete';
    }
    if (position.loaded === end) return 'complete';
    if (position.loaded === asked?.loaded) throw cutShort(request);
    return 'partial';
  }

  const onEvent = order.events
    ? (event: CallEvent): void => task.update({ kind: 'event', event })
    : undefined;
  return calls
    .run(request, { controller, identity, startedAt: task.startedAt, page: task.page, onEvent }, consume)
    .finally(stopFollowing);
}
