import type { Lifetime } from '../link/lifetime.js';
import { follow, untilAborted } from '../primitives/abort.js';
import { randomId } from '../primitives/random-id.js';
import { after } from '../primitives/time.js';
import { timedOut } from '../protocol/errors.js';
import { TOTAL_TIMEOUT_GRACE } from '../protocol/policies.js';
import type { ReplyHead, WireRequest } from '../protocol/request.js';
import { toWireError } from '../protocol/wire-error.js';
import type { CallContext, Next, Reply } from '../stage/stage.js';
import type { Origin, Tracer } from './tracer.js';

export interface CallOptions
  extends Origin, Pick<CallContext, 'identity' | 'startedAt' | 'onProgress' | 'onEntry' | 'upload'> {
  /**
   * The call's own. It is aborted by `cancel`, by the time limit, when its person leaves, and at the end if a stream
   * may be left open.
   */
  controller: AbortController;
}

/** The cache writes that wait for the caller to accept the reply. */
export class Writes {
  readonly #waiting: (() => Promise<void>)[] = [];
  readonly add = (write: () => Promise<void>): unknown => this.#waiting.push(write);

  get areWaiting(): boolean {
    return this.#waiting.length > 0;
  }

  async commit(): Promise<void> {
    await Promise.all(this.#waiting.splice(0).map((write) => write()));
  }
}

export interface CallsSetup {
  pipeline: Next;
  tracer: Tracer;
  lifetime: Lifetime;
  withDefaults(request: WireRequest): WireRequest;
}

/** Runs calls, whoever makes them, and knows which are in flight. */
export class Calls {
  readonly #setup: CallsSetup;
  readonly #active = new Map<string, { tags: string[] | undefined; controller: AbortController }>();
  readonly #idPrefix = randomId().slice(0, 6);
  readonly #awaitingIdle: (() => void)[] = [];
  #count = 0;

  constructor(setup: CallsSetup) {
    this.#setup = setup;
  }

  /** The call lasts until `consume` has dealt with the reply, and with its stream if it has one. */
  async run<T>(
    given: WireRequest,
    options: CallOptions,
    consume: (reply: Reply, writes: Writes) => T | Promise<T>,
  ): Promise<T> {
    const { pipeline, tracer, lifetime } = this.#setup;
    const { controller, identity, startedAt, onProgress, onEntry, upload } = options;
    const { signal } = controller;
    const request = this.#setup.withDefaults(given);
    const id = `${this.#idPrefix}-${++this.#count}`;
    const trace = tracer.trace(id, request, options);
    const writes = new Writes();
    const total = request.timeouts?.total ?? false;
    const cancelTimeout = after(total && startedAt + total + TOTAL_TIMEOUT_GRACE - Date.now(), () =>
      controller.abort(timedOut('total', Number(total), request)),
    );
    const release = lifetime.hold();
    const stopFollowing = follow(identity.left, controller);
    this.#active.set(id, { tags: request.tags, controller });
    trace?.({ type: 'started' });

    const work = async (): Promise<[ReplyHead, T]> => {
      signal.throwIfAborted();
      const reply = await pipeline(request, {
        id,
        startedAt,
        signal,
        identity,
        whenAccepted: writes.add,
        trace,
        onProgress,
        onEntry,
        upload,
      });
      return [reply, await consume(reply, writes)];
    };
    try {
      const [{ status, source }, result] = await untilAborted(work(), signal);
      trace?.({ type: 'end', status, source });
      return result;
    } catch (error) {
      const { name, message } = toWireError(error);
      trace?.({ type: 'failure', error: { name, message } });
      controller.abort(error);
      throw error;
    } finally {
      if (request.delivery !== 'whole') controller.abort();
      cancelTimeout();
      stopFollowing();
      release();
      this.#active.delete(id);
      if (this.#active.size === 0) for (const resolve of this.#awaitingIdle.splice(0)) resolve();
    }
  }

  /** Cancels one call, those with a tag, or all. */
  cancel({ id, tag }: { id?: string; tag?: string }): void {
    const reason = new DOMException('The call was cancelled', 'AbortError');
    // The newest go first, so that a freed slot does not start a call that is about to be cancelled.
    for (const [callId, { tags, controller }] of [...this.#active].reverse()) {
      const isSelected = (id === undefined || id === callId) && (tag === undefined || tags?.includes(tag));
      if (isSelected) controller.abort(reason);
    }
  }

  get isIdle(): boolean {
    return this.#active.size === 0;
  }

  /** Resolves when the last call in flight has ended. */
  whenIdle(): Promise<void> {
    return new Promise((resolve) => (this.isIdle ? resolve() : this.#awaitingIdle.push(resolve)));
  }
}
