import { checkFunction, checkString, checkType } from '../../sw/primitives/checks.js';
import { notify } from '../../sw/primitives/notify.js';
import { randomId } from '../../sw/primitives/random-id.js';
import { sleep } from '../../sw/primitives/time.js';
import type { DeliveredWrite, QueuedWrite } from '../../sw/protocol/outbox.js';
import type { ReadyRequest } from '../builder/ready-request.js';
import { replace, type EnqueueOptions } from '../outbox/enqueue.js';
import { resultOf } from '../outbox/result.js';
import type { ClientContext } from '../request/context.js';
import { newSpec, type RequestSpec } from '../request/spec.js';

/** The signed-in person's queued writes. */
export interface OutboxControl {
  /** Those not yet delivered, oldest first. */
  list(): Promise<QueuedWrite[]>;
  /** Calls the listener with the list now, and after changes in any tab. Returns the function that stops it. */
  subscribe(listener: (writes: QueuedWrite[]) => void): () => void;
  /** Tries every queue now, but for those that a failed write holds up. Resolves when none can get further. */
  flush(): Promise<void>;
  /** Puts a failed write back in its place, or ends a write's wait. */
  retry(id: string): Promise<void>;
  /**
   * Mends a write in its place, as after a 409, 412 or 422. It keeps its id, its queue and its options, and gets a
   * new idempotency key. It rejects with an `InvalidStateError` while the write is on its way.
   */
  replace(id: string, request: ReadyRequest | Request, options?: Pick<EnqueueOptions, 'data'>): Promise<void>;
  /** The stored request of a write, without what the identity and the interceptors add to it. */
  request(id: string): Promise<Request>;
  /** An id to use for a new record until the server has given the real one. See `creates` of `enqueue`. */
  tempId(): string;
  /**
   * Removes a write, or an unread result. If the write is on its way, the server may still get it. The writes that
   * name a record which it creates then fail, or with `withDependents` are removed too.
   */
  discard(id: string, options?: { withDependents?: boolean }): Promise<void>;
  /**
   * Waits for the server's reply to a write, which is then forgotten. It rejects with an `HttpStatusError` if the
   * write fails, and a `NotFoundError` if there is no such write.
   */
  result(id: string): Promise<Response>;
  /** The delivered writes whose results no one has read. */
  results(): Promise<DeliveredWrite[]>;
}

export function outboxControl(client: ClientContext): OutboxControl {
  const list = async (): Promise<QueuedWrite[]> => client.runtime().link.run('outbox.list', null);
  return {
    list,
    flush: async () => client.runtime().outbox.drain('now'),
    retry: async (id) => client.runtime().link.run('outbox.retry', { id: checkString('id', id) }),
    replace: async (id, request, options = {}) =>
      replace(client.runtime(), checkString('id', id), await specOf(client, request), options),
    async request(id) {
      const { url, init, method, headers, body } = await client
        .runtime()
        .link.run('outbox.request', { id: checkString('id', id) });
      return new Request(url, { ...init, method, headers, body });
    },
    tempId: () => `wh-tmp-${randomId()}`,
    discard: async (id, options) =>
      client.runtime().link.run('outbox.discard', {
        id: checkString('id', id),
        // Not `checkFields`, since `ids.map(discard)` passes an index here.
        withDependents: options?.withDependents === true,
      }),
    result: async (id) => resultOf(client.runtime(), checkString('id', id)),
    results: async () => client.runtime().link.run('outbox.results', null),
    subscribe(listener) {
      checkFunction('listener', listener);
      const { listeners } = client.runtime().outbox;
      let isBusy = false;
      let isStale = false;
      // A write that came and went between two reads leaves the list as it was, and is news all the same.
      let hasNews = false;
      let last: string | undefined;
      const refresh = async (): Promise<void> => {
        isBusy = true;
        while (isStale && listeners.has(onChange)) {
          if (hasNews) last = undefined;
          isStale = hasNews = false;
          // While storage fails there is no news, and the next change tries again.
          const writes = await list().catch(() => undefined);
          const state = JSON.stringify(writes);
          if (writes && state !== last && listeners.has(onChange)) notify(listener, writes);
          last = state ?? last;
          // A long list is read less often, so that following a drain does not make it quadratic.
          if (isStale) await sleep((writes?.length ?? 0) / 2);
        }
        isBusy = false;
      };
      const onChange = (isCertain: boolean): void => {
        hasNews ||= isCertain;
        isStale = true;
        if (!isBusy) void refresh();
      };
      listeners.add(onChange);
      onChange(true);
      return () => void listeners.delete(onChange);
    },
  };
}

async function specOf(client: ClientContext, request: ReadyRequest | Request): Promise<RequestSpec> {
  if (!(request instanceof Request)) return checkType('request', request?.spec, 'object');
  const content = await request.blob();
  return {
    ...newSpec(client, request.method, new URL(request.url)),
    headerEdits: [...request.headers],
    body: content.size > 0 ? { content } : undefined,
  };
}
