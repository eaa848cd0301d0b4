import { wrap } from 'comlink';
import type { JobOptions } from '../../client/link/job.js';
import type { Link } from '../../client/link/link.js';
import { onAbort } from '../../sw/primitives/abort.js';
import { stamp } from '../../sw/primitives/time.js';
import type { ServeOptions } from '../../sw/options.js';
import type { Channel, Topics } from '../../sw/protocol/broadcast.js';
import type { Command, Poll, Notice } from '../../sw/protocol/messages.js';
import type { InputOf, OperationName, ResultOf } from '../../sw/protocol/operations.js';
import { fromWireError, toWireError } from '../../sw/protocol/wire-error.js';
import type { Network } from './network.js';
import { SimulatedWorker } from './simulated-worker.js';

interface Job extends JobOptions {
  start: Extract<Command, { type: 'start' }>;
  result: Promise<unknown>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

interface Subscription {
  topic: string;
  listener(message: unknown): void;
  onMissed?: (() => void) | undefined;
}

/** These wait for the network, and mean the same to a new worker. */
const MOVABLE: OperationName[] = ['idle', 'outbox.drain'];

/** The link to a simulated worker. That one is never lost, so there are no locks, leases or timers. */
export class TestLink implements Link {
  onFault: (error: Error) => void = () => {};
  readonly #network: Network;
  readonly #jobs = new Map<number, Job>();
  readonly #subscriptions = new Set<Subscription>();
  #worker: SimulatedWorker;
  #poll: Poll;
  #openPolls = 0;
  #lastId = 0;

  constructor(network: Network) {
    this.#network = network;
    this.#worker = this.#startWorker({});
    this.#poll = pollOf(this.#worker);
  }

  async ready(): Promise<'worker'> {
    return 'worker';
  }

  run<Name extends OperationName>(
    operation: Name,
    input: InputOf<Name>,
    options: JobOptions = {},
  ): Promise<ResultOf<Name>> {
    const id = ++this.#lastId;
    const start = {
      type: 'start',
      id,
      operation,
      input: viaFetch(input),
      madeAt: options.madeAt ?? stamp(),
    } as const;
    let [resolve, reject] = [(_value: ResultOf<Name>): void => {}, (_error: unknown): void => {}];
    const result = new Promise<ResultOf<Name>>((...settle) => ([resolve, reject] = settle));
    this.#jobs.set(id, { ...options, start, result, resolve, reject });
    if (!options.signal?.aborted) this.#send([start]);
    const stop = onAbort(options.signal, (reason) => {
      if (this.#jobs.delete(id)) this.#send([{ type: 'cancel', id }]);
      reject(reason);
    });
    return result.finally(stop);
  }

  channel<Topic extends keyof Topics>(
    topic: Topic,
    listener: (message: Topics[Topic]) => void,
    onMissed?: () => void,
  ): Channel<Topics[Topic]> {
    const subscription = { topic, listener, onMissed };
    this.#subscriptions.add(subscription);
    return {
      post: (message) => this.#worker.broadcast(topic, message),
      close: () => this.#subscriptions.delete(subscription),
    };
  }

  /**
   * Puts a new worker, with empty storage, in place of the last. A request that is under way never settles, as when a
   * page closes, since rejecting it would fail a later test with an error that no one handles.
   */
  async restart(options: ServeOptions): Promise<void> {
    const isBrief = ({ request, start }: Job): boolean => !request && !MOVABLE.includes(start.operation);
    const brief = (): Promise<unknown>[] =>
      [...this.#jobs.values()].filter(isBrief).map(({ result }) => result);
    while (brief().length > 0) await Promise.allSettled(brief());
    const worker = this.#startWorker(options);
    this.#worker.stop();
    this.#network.hangUp();
    this.#worker = worker;
    this.#poll = pollOf(worker);
    this.#openPolls = 0;
    for (const [id, { request }] of this.#jobs) if (request) this.#jobs.delete(id);
    this.#send([...this.#jobs.values()].map(({ start }) => start));
    for (const { onMissed } of [...this.#subscriptions]) onMissed?.();
  }

  #startWorker(options: ServeOptions): SimulatedWorker {
    return new SimulatedWorker(options, this.#network, (topic, message) => {
      for (const subscription of [...this.#subscriptions])
        if (subscription.topic === topic) subscription.listener(message);
    });
  }

  #send(commands: Command[]): void {
    this.#openPolls++;
    const poll = this.#poll;
    void poll(commands).then((notices) => {
      for (const notice of notices) this.#handle(notice);
      // One stays open for the worker's next notices.
      if (--this.#openPolls === 0) this.#send([]);
    });
  }

  #handle(notice: Notice): void {
    if (notice.type === 'fault') this.onFault(fromWireError(notice.error));
    if (!('id' in notice)) return;
    const job = this.#jobs.get(notice.id);
    if (notice.type === 'done' || notice.type === 'failed') this.#jobs.delete(notice.id);
    if (notice.type === 'done') job?.resolve(notice.value);
    if (notice.type === 'failed') job?.reject(fromWireError(notice.error));
    if (notice.type === 'update') job?.onUpdate?.(notice.update);
    if (notice.type === 'ask' && job) void this.#answer(job, notice);
  }

  async #answer(job: Job, { id, question, content }: Extract<Notice, { type: 'ask' }>): Promise<void> {
    let answer;
    try {
      // Only an upload heeds the signal, and none is asked of this page.
      answer = { value: await job.onAsk?.(content, new AbortController().signal) };
    } catch (error) {
      answer = { error: toWireError(error) };
    }
    if (this.#jobs.has(id)) this.#send([{ type: 'answer', question, ...answer }]);
  }
}

function pollOf({ port }: SimulatedWorker): Poll {
  const remote = wrap<Poll>(port);
  return (commands) => remote(commands);
}

/** In a browser, upload progress moves the request to XMLHttpRequest. Here it must reach the test's `fetch`. */
function viaFetch(input: InputOf<OperationName>): unknown {
  const hasInterests = typeof input === 'object' && input !== null && 'interests' in input;
  return hasInterests ? { ...input, interests: { ...input.interests, upload: false } } : input;
}
