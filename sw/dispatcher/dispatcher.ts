import { multiplexes } from '../network/connections.js';
import { onAbort } from '../primitives/abort.js';
import { LimitError } from '../protocol/errors.js';
import type { DispatchedCall, DispatcherState } from '../protocol/operations.js';
import type { DispatcherLimits } from '../protocol/policies.js';
import { PRIORITIES, type Priority } from '../protocol/request.js';
import type { SharedPriority } from '../stage/stage.js';
import { Heap } from './heap.js';
import { hasRoom, HTTP1_LIMIT, type HostLoad, type Limits } from './host-limits.js';

export const MAX_QUEUED = 10_000;
/** A priority that has been passed over this many times goes next, so that nothing starves. */
export const MAX_PASSES = 16;

/** What a request needs a slot for. */
export interface Demand {
  origin: string;
  /** It may hold the slot for long, as a download does. */
  isTransfer: boolean;
}

export interface Slot {
  /** The headers have come, which may show the host's protocol, or that this is a transfer after all. */
  onHeaders(isTransfer: boolean): void;
  release(this: void): void;
}

interface Waiter {
  call: DispatchedCall;
  order: number;
  host: HostState;
  isTransfer: boolean;
  previous?: Waiter | undefined;
  next?: Waiter | undefined;
  inHeap?: boolean;
  start(): void;
}

/** Waiters in order, as a linked list. */
interface Queue {
  first?: Waiter | undefined;
  last?: Waiter | undefined;
}

interface HostState extends HostLoad {
  origin: string;
  /** Transfers queue apart, so that those which must wait hold no other request up. */
  queues: Record<Priority, { requests: Queue; transfers: Queue; passes: number }>;
}

function queueOf({ host, call, isTransfer }: Waiter): Queue {
  return host.queues[call.priority][isTransfer ? 'transfers' : 'requests'];
}

function isWaiting(host: HostState, priority: Priority): boolean {
  const { requests, transfers } = host.queues[priority];
  return (requests.first ?? transfers.first) !== undefined;
}

function byPriority<T>(make: () => T): Record<Priority, T> {
  return { high: make(), normal: make(), low: make() };
}

/**
 * Hands out network slots: first in, first out within a priority, stepping over full hosts.
 * Only the head of each queue competes, so no step looks through the queue.
 */
export class Dispatcher {
  #limits: Limits = { maxRequests: 64 };
  readonly #hosts = new Map<string, HostState>();
  readonly #queued = new Set<Waiter>();
  readonly #running = new Set<Waiter>();
  /** The heads of the queues. One that has left, or whose host is full, is dropped when it comes to the top. */
  readonly #heads = byPriority(() => new Heap<Waiter>());
  readonly #passes = byPriority(() => 0);
  #arrivals = 0;

  constructor(limits: DispatcherLimits = {}) {
    this.configure(limits);
  }

  /** Lower limits stop nothing that is running. */
  configure(limits: DispatcherLimits): void {
    this.#limits = { ...this.#limits, ...limits };
    for (const host of this.#hosts.values()) this.#addHeads(host);
    this.#promote();
  }

  state(): DispatcherState {
    const calls = (waiters: Set<Waiter>): DispatchedCall[] => Array.from(waiters, ({ call }) => call);
    return {
      maxRequestsPerHost: HTTP1_LIMIT,
      ...this.#limits,
      queued: calls(this.#queued),
      running: calls(this.#running),
    };
  }

  /** Waits for a slot. An abort gives it back. */
  acquire(
    call: DispatchedCall,
    { origin, isTransfer }: Demand,
    signal: AbortSignal,
    sharedPriority?: SharedPriority,
  ): Promise<Slot> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const host = this.#hosts.get(origin) ?? {
        origin,
        running: 0,
        transfers: 0,
        queues: byPriority(() => ({ requests: {}, transfers: {}, passes: 0 })),
      };
      const canStart = this.#running.size < this.#limits.maxRequests && this.#hasRoom({ host, isTransfer });
      if (!canStart && this.#queued.size >= MAX_QUEUED) {
        const { method, url } = call;
        throw new LimitError(`${MAX_QUEUED} calls are already waiting for the network`, { method, url });
      }
      const release = (): void => {
        stop();
        this.#leave(waiter);
      };
      const slot: Slot = { release, onHeaders: (isLong) => this.#onHeaders(waiter, isLong) };
      const arrive = (): Waiter => ({
        call,
        order: this.#arrivals++,
        host,
        isTransfer,
        start: () => resolve(slot),
      });
      let waiter = arrive();
      if (sharedPriority) {
        sharedPriority.requeue = () => {
          if (!this.#queued.has(waiter)) return;
          this.#dequeue(waiter);
          call.priority = sharedPriority.priority;
          this.#enqueue((waiter = arrive()));
        };
      }
      const stop = onAbort(signal, (reason) => {
        reject(reason);
        release();
      });
      this.#hosts.set(origin, host);
      if (canStart && this.#queued.size === 0) return this.#start(waiter);
      this.#enqueue(waiter);
      this.#promote();
    });
  }

  #hasRoom({ host, isTransfer }: Pick<Waiter, 'host' | 'isTransfer'>): boolean {
    return hasRoom(this.#limits, host, multiplexes(host.origin), isTransfer);
  }

  #onHeaders(waiter: Waiter, isTransfer: boolean): void {
    if (isTransfer && !waiter.isTransfer && this.#running.has(waiter)) {
      waiter.isTransfer = true;
      waiter.host.transfers++;
    }
    this.#addHeads(waiter.host);
    this.#promote();
  }

  #enqueue(waiter: Waiter): void {
    const queue = queueOf(waiter);
    waiter.previous = queue.last;
    if (queue.last) queue.last.next = waiter;
    queue.first ??= waiter;
    queue.last = waiter;
    this.#queued.add(waiter);
    this.#addHeads(waiter.host);
  }

  #dequeue(waiter: Waiter): void {
    const queue = queueOf(waiter);
    const { previous, next, host, call } = waiter;
    if (previous) previous.next = next;
    else queue.first = next;
    if (next) next.previous = previous;
    else queue.last = previous;
    waiter.previous = waiter.next = undefined;
    if (!isWaiting(host, call.priority)) host.queues[call.priority].passes = 0;
    this.#queued.delete(waiter);
  }

  #leave(waiter: Waiter): void {
    const { host } = waiter;
    if (this.#running.delete(waiter)) {
      host.running--;
      if (waiter.isTransfer) host.transfers--;
    } else if (this.#queued.has(waiter)) this.#dequeue(waiter);
    else return;
    if (host.running === 0 && !PRIORITIES.some((priority) => isWaiting(host, priority))) {
      this.#hosts.delete(host.origin);
    }
    this.#addHeads(host);
    this.#promote();
  }

  /** Lets the heads of the host's queues compete. */
  #addHeads(host: HostState): void {
    for (const priority of PRIORITIES) {
      const { requests, transfers } = host.queues[priority];
      for (const head of [requests.first, transfers.first]) {
        if (!head || head.inHeap) continue;
        head.inHeap = true;
        this.#heads[priority].push(head);
      }
    }
  }

  #oldestReady(priority: Priority): Waiter | undefined {
    const heads = this.#heads[priority];
    for (let head = heads.peek(); head; head = heads.peek()) {
      if (this.#queued.has(head) && this.#hasRoom(head)) return head;
      head.inHeap = false;
      heads.pop();
    }
    return undefined;
  }

  #start(waiter: Waiter): void {
    this.#running.add(waiter);
    waiter.host.running++;
    if (waiter.isTransfer) waiter.host.transfers++;
    waiter.start();
  }

  /** The one place where a queued call starts. */
  #promote(): void {
    while (this.#queued.size > 0 && this.#running.size < this.#limits.maxRequests) {
      const ready = PRIORITIES.map((priority) => this.#oldestReady(priority)).filter(
        (waiter) => waiter !== undefined,
      );
      const chosen = ready.findLast((waiter) => this.#isStarved(waiter, ready)) ?? ready[0];
      if (!chosen) return;
      this.#countPasses(chosen, ready);
      this.#dequeue(chosen);
      this.#start(chosen);
      this.#addHeads(chosen.host);
    }
  }

  /** A priority can be starved of the shared slots, or of one host's slots while it does well elsewhere. */
  #isStarved({ call: { priority } }: Waiter, ready: Waiter[]): boolean {
    return (
      this.#passes[priority] >= MAX_PASSES ||
      ready.some(({ host }) => host.queues[priority].passes >= MAX_PASSES)
    );
  }

  #countPasses(chosen: Waiter, ready: Waiter[]): void {
    const { priority } = chosen.call;
    this.#passes[priority] = chosen.host.queues[priority].passes = 0;
    for (const lower of PRIORITIES.slice(PRIORITIES.indexOf(priority) + 1)) {
      if (ready.some(({ call }) => call.priority === lower)) this.#passes[lower]++;
      if (isWaiting(chosen.host, lower)) chosen.host.queues[lower].passes++;
      else if (!this.#heads[lower].peek()) this.#passes[lower] = 0;
    }
  }
}
