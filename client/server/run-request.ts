import { ownChunksOf } from '../../sw/network/exclusive-chunks.js';
import { follow } from '../../sw/primitives/abort.js';
import { concatBytes } from '../../sw/primitives/bytes.js';
import { CacheMissError } from '../../sw/protocol/errors.js';
import type { Interests } from '../../sw/protocol/operations.js';
import { isRead, type WireReply, type WireRequest } from '../../sw/protocol/request.js';
import { deadlineStage } from '../../sw/retry/deadline-stage.js';
import { retryStage } from '../../sw/retry/retry-stage.js';
import { isWhole, type CallContext, type Next } from '../../sw/stage/stage.js';
import type { JobOptions } from '../link/job.js';
import { relativeAgain, sendWith } from './send.js';

/** One request on a server: the worker's own stages for time limits and retries, and then `fetch`. */
export async function runRequest(
  request: WireRequest,
  interests: Interests,
  job: JobOptions,
): Promise<WireReply | undefined> {
  // In place, so that the caller's errors name the URL as it was sent.
  request.url = relativeAgain(request.url);
  const { method, url, cache } = request;
  if (isRead(request) && (cache.mode === 'ONLY_CACHE' || cache.fetchCache === 'only-if-cached'))
    throw new CacheMissError('A server has no cache', { method, url });

  const controller = new AbortController();
  const { signal } = controller;
  const stopFollowing = follow(job.signal, controller);
  const call: CallContext = {
    id: '',
    startedAt: job.madeAt ?? Date.now(),
    signal,
    identity: NO_ONE,
    whenAccepted: () => {},
    onProgress: interests.progress ? (count) => job.onUpdate?.({ kind: 'progress', ...count }) : undefined,
  };
  const withRetries: Next = (...all) => retryStage(...all, sendWith(job.fetch));
  try {
    const reply = await deadlineStage(request, call, withRetries);
    if (isWhole(reply)) return reply;
    const { body, ...head } = reply;
    job.onUpdate?.({ kind: 'head', head });
    for await (const chunk of ownChunksOf(body))
      if (chunk.length > 0) await job.onAsk?.({ kind: 'chunk', chunk: concatBytes([chunk]) }, signal);
    return undefined;
  } finally {
    stopFollowing();
  }
}

// The stages that run here never look at the identity.
const NO_ONE = {} as CallContext['identity'];
