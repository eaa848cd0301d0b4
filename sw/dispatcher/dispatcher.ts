import { onAbort } from '../primitives/abort.js';
import { LimitError } from '../protocol/errors.js';
import type { DispatchedCall, DispatcherState } from '../protocol/operations.js';
import type { DispatcherLimits } from '../protocol/policies.js';
import { PRIORITIES, type Priority } from '../protocol/request.js';
import type { SharedPriority } from '../stage/stage.js';
import { Heap } from './heap.js';

export const MAX_QUEUED = 10_000;
/** A priority that has been passed over this many times goes next, so that nothing starves. */
export const MAX_PASSES = 16;

interface Waiter {
  call: DispatchedCall;
  order: number;
  host: Host;
  previous?: Waiter | undefined;
  next?: Waiter | undefined;
  inHeap?: boolean;
  start(): void;
}

/** One host's waiters of one priority, as a linked list. */
interface Lane {
  first?: Waiter | undefined;
  last?: Waiter | undefined;
  passes: number;
}

interface Host {
  name: string;
  running: number;
  lanes: Record<Priority, Lane>;
}

function byPriority<T>(make: () => T): Record<Priority, T> {
  return { high: make(), normal: make(), low: make() };
}

/**
 * Hands out network slots: first in, first out within a priority, stepping over full hosts.
 * Only the head of each lane competes, so no step looks through the queue.
 */
export class Dispatcher {
  #limits = { maxRequests: 64, maxRequestsPerHost: 5 };
  readonly #hosts = new Map<string, Host>();
  readonly #queued = new Set<Waiter>();
  readonly #running = new Set<Waiter>();
  /** The heads of the lanes. One that has left, or whose host is full, is dropped when it comes to the top. */
  readonly #heads = byPriority(() => new Heap<Waiter>());
  readonly #passes = byPriority(() => 0);
  #arrivals = 0;

  constructor(limits: DispatcherLimits = {}) {
    this.configure(limits);
  }

  /** Lower limits stop nothing that is running. */
  configure(limits: DispatcherLimits): void {
    this.#limits = { ...this.#limits, ...limits };
    for (const host of this.#hosts.values()) this.#offer(host);
    this.#promote();
  }

  state(): DispatcherState {
    const calls = (waiters: Set<Waiter>): DispatchedCall[] => Array.from(waiters, ({ call }) => call);
    return { ...this.#limits, queued: calls(this.#queued), running: calls(this.#running) };
  }

  /** Waits for a slot, and resolves to the function that gives it back. An abort gives it back too. */
  acquire(
    call: DispatchedCall,
    hostName: string,
    signal: AbortSignal,
    sharedPriority?: SharedPriority,
  ): Promise<() => void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const host = this.#hosts.get(hostName) ?? {
        name: hostName,
        running: 0,
        lanes: byPriority(() => ({ passes: 0 })),
      };
      const hasRoom = this.#running.size < this.#limits.maxRequests && this.#hasRoom(host);
      if (!hasRoom && this.#queued.size >= MAX_QUEUED) {
        const { method, url } = call;
        throw new LimitError(`${MAX_QUEUED} calls are already waiting for the network`, { method, url });
      }
      const leave = (): void => {
        stop();
        this.#leave(waiter);
      };
      const arrive = (): Waiter => ({ call, order: this.#arrivals++, host, start: () => resolve(leave) });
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
        leave();
      });
      this.#hosts.set(hostName, host);
      if (hasRoom && this.#queued.size === 0) return this.#start(waiter);
      this.#enqueue(waiter);
      this.#promote();
    });
  }

  #hasRoom(host: Host): boolean {
    return host.running < this.#limits.maxRequestsPerHost;
  }

  #enqueue(waiter: Waiter): void {
    const lane = waiter.host.lanes[waiter.call.priority];
    waiter.previous = lane.last;
    if (lane.last) lane.last.next = waiter;
    lane.first ??= waiter;
    lane.last = waiter;
    this.#queued.add(waiter);
    this.#offer(waiter.host);
  }

  #dequeue(waiter: Waiter): void {
    const lane = waiter.host.lanes[waiter.call.priority];
    const { previous, next } = waiter;
    if (previous) previous.next = next;
    else lane.first = next;
    if (next) next.previous = previous;
    else lane.last = previous;
    waiter.previous = waiter.next = undefined;
    if (!lane.first) lane.passes = 0;
    this.#queued.delete(waiter);
  }

  #leave(waiter: Waiter): void {
    const { host } = waiter;
    if (this.#running.delete(waiter)) host.running--;
    else if (this.#queued.has(waiter)) this.#dequeue(waiter);
    else return;
    if (host.running === 0 && PRIORITIES.every((priority) => !host.lanes[priority].first)) {
      this.#hosts.delete(host.name);
    }
    this.#offer(host);
    this.#promote();
  }

  /** Lets the heads of the host's lanes compete. */
  #offer(host: Host): void {
    for (const priority of PRIORITIES) {
      const head = host.lanes[priority].first;
      if (!head || head.inHeap) continue;
      head.inHeap = true;
      this.#heads[priority].push(head);
    }
  }

  #oldestReady(priority: Priority): Waiter | undefined {
    const heads = this.#heads[priority];
    for (let head = heads.peek(); head; head = heads.peek()) {
      if (this.#queued.has(head) && this.#hasRoom(head.host)) return head;
      head.inHeap = false;
      heads.pop();
    }
    return undefined;
  }

  #start(waiter: Waiter): void {
    this.#running.add(waiter);
    waiter.host.running++;
    waiter.start();
  }

  /** The one place where a queued call starts. */
  #promote(): void {
    while (this.#queued.size > 0 && this.#running.size < this.#limits.maxRequests) {
      const ready = PRIORITIES.map((priority) => this.#oldestReady(priority)).filter(
        (waiter) => waiter !== undefined,
      );
      const chosen = ready.findLast((waiter) => this.#isOwedTurn(waiter, ready)) ?? ready[0];
      if (!chosen) return;
      this.#countPasses(chosen, ready);
      this.#dequeue(chosen);
      this.#start(chosen);
      this.#offer(chosen.host);
    }
  }

  /** A priority can be starved of the shared slots, or of one host's slots while it does well elsewhere. */
  #isOwedTurn({ call: { priority } }: Waiter, ready: Waiter[]): boolean {
    return (
      this.#passes[priority] >= MAX_PASSES ||
      ready.some(({ host }) => host.lanes[priority].passes >= MAX_PASSES)
    );
  }

  #countPasses(chosen: Waiter, ready: Waiter[]): void {
    const { priority } = chosen.call;
    this.#passes[priority] = chosen.host.lanes[priority].passes = 0;
    for (const lower of PRIORITIES.slice(PRIORITIES.indexOf(priority) + 1)) {
      if (ready.some(({ call }) => call.priority === lower)) this.#passes[lower]++;
      const lane = chosen.host.lanes[lower];
      if (lane.first) lane.passes++;
      else if (!this.#heads[lower].peek()) this.#passes[lower] = 0;
    }
  }
}
