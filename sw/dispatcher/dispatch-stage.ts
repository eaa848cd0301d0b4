import { redactUrl } from '../http/redact.js';
import { originOf } from '../network/connections.js';
import { declaredLength } from '../primitives/body-length.js';
import { getHeader } from '../primitives/header-list.js';
import { byteSize, type ReplyHead, type WireRequest } from '../protocol/request.js';
import type { CallContext, Stage } from '../stage/stage.js';
import type { Dispatcher } from './dispatcher.js';
import type { RuntimeLimits } from './runtime-limits.js';

/** A request body of more bytes makes a long transfer, and so does a reply's. */
const LARGE_UPLOAD = 2 ** 20;
const LARGE_REPLY = 64 * 2 ** 10;

/** Whether the request is known beforehand to hold its slot for long. An event stream gives its slot back early. */
function isTransfer(
  { method, headers, body, delivery, isDownload }: WireRequest,
  call: CallContext,
): boolean {
  if (isDownload || call.upload || byteSize(body) > LARGE_UPLOAD) return true;
  return delivery === 'stream' && method === 'GET' && getHeader(headers, 'accept') !== 'text/event-stream';
}

/** Holds a slot for one attempt. */
export function dispatchStage(dispatcher: Dispatcher, limits: RuntimeLimits): Stage {
  return async (request, call, next) => {
    const { method, url, tags = [] } = request;
    const queuedAt = call.trace ? performance.now() : 0;
    call.trace?.({ type: 'queued' });
    if (limits.restoring) await limits.restoring;
    const { priority = 'normal' } = call.sharedPriority ?? request;
    const listing = { id: call.id, method, url: redactUrl(url), priority, tags };
    const demand = { origin: originOf(url), isTransfer: isTransfer(request, call) };
    const slot = await dispatcher.acquire(listing, demand, call.signal, call.sharedPriority);
    const onHeaders = (head: ReplyHead): void => slot.onHeaders((declaredLength(head) ?? 0) > LARGE_REPLY);
    let streaming: Promise<void> | undefined;
    try {
      call.signal.throwIfAborted();
      call.trace?.({ type: 'attempt', queueTime: performance.now() - queuedAt });
      const keepSlot = (until: Promise<void>): void => {
        streaming = until;
      };
      return await next(request, { ...call, keepSlot, onHeaders });
    } finally {
      if (streaming) void streaming.then(slot.release);
      else slot.release();
    }
  };
}
