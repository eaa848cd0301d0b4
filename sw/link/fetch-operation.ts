import type { Calls, Writes } from '../calls.js';
import type { Identities } from '../identity/identity.js';
import { isExclusive, ownChunksOf } from '../network/ownership.js';
import { replyTooLarge } from '../protocol/bytes.js';
import type { Interests } from '../protocol/operations.js';
import type { WireReply, WireRequest } from '../protocol/request.js';
import { isWhole, type Reply } from '../stage.js';
import { ChunkSender } from './chunk-sender.js';
import type { Handlers, Task } from './task.js';

/** A page's request: runs it, and hands the reply over whole or as a stream. */
export function fetchOperation(calls: Calls, identities: Identities): Handlers<'fetch'>['fetch'] {
  return async ({ request, interests }, task) => {
    const { controller, startedAt, page } = task;
    task.outlivesPage = request.init.keepalive === true;
    return calls.run(
      request,
      {
        controller,
        startedAt,
        page,
        identity: await identities.of(task, request),
        onEvent: interests.events ? (event) => task.update({ kind: 'event', event }) : undefined,
        onEntry: interests.entry ? (entry) => task.update({ kind: 'entry', entry }) : undefined,
        onProgress: interests.progress ? (count) => task.update({ kind: 'progress', ...count }) : undefined,
        upload: interests.upload
          ? // The page answers an upload with a reply.
            (changed, limits, signal) =>
              task.ask({ kind: 'upload', request: changed, limits }, signal) as Promise<WireReply>
          : undefined,
      },
      (reply, writes) => handOver(request, reply, writes, interests, task),
    );
  };
}

async function handOver(
  request: WireRequest,
  given: Reply,
  writes: Writes,
  interests: Interests,
  task: Task,
): Promise<WireReply | undefined> {
  const { signal } = task.controller;
  // An opaque original cannot be cloned.
  const reply = given.opaque ? { ...given, opaque: undefined } : given;
  const verifiesStream = interests.verify && request.delivery === 'stream';
  if (!isWhole(reply) || (verifiesStream && writes.areWaiting)) {
    const { body, ...head } = reply;
    task.update({ kind: 'head', head });
    const sender = new ChunkSender(task, signal);
    for await (const chunk of ownChunksOf(body)) await sender.send(chunk);
    if (verifiesStream && writes.areWaiting) await task.ask({ kind: 'end' }, signal);
    await writes.commit();
    return undefined;
  }
  const { body } = reply;
  const { maxBodyBytes = Infinity, delivery } = request;
  if (delivery === 'whole' && body.byteLength > maxBodyBytes) throw replyTooLarge(maxBodyBytes, request);
  if (reply.source === 'cache' && !writes.areWaiting && isExclusive(body)) task.handed = body;
  if (!writes.areWaiting) return reply;
  if (!interests.verify) return writes.commit().then(() => reply);
  if (await task.ask({ kind: 'reply', reply }, signal)) await writes.commit();
  return undefined;
}
