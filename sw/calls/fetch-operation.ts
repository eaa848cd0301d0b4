import { NO_ONE } from '../identity/identity-store.js';
import type { Identities } from '../identity/identity.js';
import { ChunkSender } from '../link/chunk-sender.js';
import type { Handlers, Task } from '../link/task.js';
import { ownChunksOf } from '../network/exclusive-chunks.js';
import { closeOpaque } from '../network/opaque.js';
import { getHeader } from '../primitives/header-list.js';
import { replyTooLarge } from '../protocol/errors.js';
import type { Interests, ResultOf } from '../protocol/operations.js';
import type { WireReply, WireRequest } from '../protocol/request.js';
import { isWhole, type Identity, type Reply } from '../stage/stage.js';
import { asCaller } from './as-caller.js';
import type { CallOptions, Calls, Writes } from './calls.js';

/** A page's request: runs it, and hands the reply over whole or as a stream. */
export function fetchOperation(calls: Calls, identities: Identities): Handlers<'fetch'>['fetch'] {
  return ({ request: given, interests }, task) => {
    const { controller, startedAt, page } = task;
    task.outlivesPage = given.init.keepalive === true;
    return asCaller(identities, task, given, (identity) => {
      const request = given.signIn ? given : fromEarlierRelease(given, interests, identity);
      const options: CallOptions = {
        controller,
        startedAt,
        page,
        identity,
        onEvent: interests.events ? (event) => task.update({ kind: 'event', event }) : undefined,
        onEntry: interests.entry ? (entry) => task.update({ kind: 'entry', entry }) : undefined,
        onProgress: interests.progress ? (count) => task.update({ kind: 'progress', ...count }) : undefined,
        upload: interests.upload
          ? // The page answers an upload with a reply.
            (changed, limits, signal) =>
              task.ask({ kind: 'upload', request: changed, limits }, signal) as Promise<WireReply>
          : undefined,
      };
      return calls.run(request, options, (reply, writes) =>
        handOver(request, reply, writes, interests, task),
      );
    });
  };
}

/** Such a page does not say when a watch or an event stream starts again, so after a sign-out each is taken to. */
function fromEarlierRelease(request: WireRequest, interests: Interests, { epoch }: Identity): WireRequest {
  const restartsItself = interests.entry || getHeader(request.headers, 'accept') === 'text/event-stream';
  return restartsItself && epoch !== NO_ONE.epoch
    ? { ...request, signIn: { since: 0, isRestart: true } }
    : request;
}

async function handOver(
  request: WireRequest,
  given: Reply,
  writes: Writes,
  interests: Interests,
  task: Task,
): Promise<ResultOf<'fetch'>> {
  const { signal } = task.controller;
  const { maxBodyBytes = Infinity, delivery } = request;
  if (given.opaque) closeOpaque(given.opaque);
  // An opaque original cannot be cloned.
  let reply = given.opaque ? { ...given, opaque: undefined } : given;
  if (delivery === 'whole') {
    const { blob } = reply;
    const size = isWhole(reply) ? reply.body.byteLength : (blob?.size ?? 0);
    if (size > maxBodyBytes) throw replyTooLarge(maxBodyBytes, request);
    if (blob && !writes.areWaiting) return { ...reply, body: blob };
    if (blob) reply = { ...reply, body: await blob.arrayBuffer() };
  }
  const verifiesStream = interests.verify && delivery === 'stream';
  if (!isWhole(reply) || (verifiesStream && writes.areWaiting)) {
    const { body, ...head } = reply;
    task.update({ kind: 'head', head });
    const sender = new ChunkSender(task, signal);
    for await (const chunk of ownChunksOf(body)) await sender.send(chunk);
    if (verifiesStream && writes.areWaiting) await task.ask({ kind: 'end' }, signal);
    await writes.commit();
    return undefined;
  }
  if (!writes.areWaiting) return reply;
  if (interests.verify) {
    if (await task.ask({ kind: 'reply', reply }, signal)) await writes.commit();
    return undefined;
  }
  await writes.commit();
  return reply;
}
