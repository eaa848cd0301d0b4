import { notify } from '../../sw/primitives/notify.js';
import { SetupError, StorageError } from '../../sw/protocol/errors.js';
import { WorkerLink, type Link } from '../link/link.js';
import { scriptAddress, type WorkerOptions } from '../link/worker-address.js';
import { EventFeed } from './event-feed.js';
import { IdentityFeed } from './identity-feed.js';
import { OutboxScheduler } from './outbox-scheduler.js';

/** What all of a page's clients of one worker share. */
export class Runtime {
  readonly link: Link;
  /** There is no page: nothing is stored, and nothing may be kept for a later request. */
  readonly isServer: boolean;
  readonly events: EventFeed;
  readonly identity: IdentityFeed;
  readonly outbox: OutboxScheduler;
  /** The calls that have started, so that a cancel by tag also reaches one that waits in an operator. */
  readonly calls = new Map<AbortController, readonly string[]>();
  readonly faultListeners = new Set<(error: StorageError) => void>();
  readonly #work = new Set<Promise<unknown>>();

  constructor(link: Link) {
    this.link = link;
    this.isServer = link.isServer === true;
    this.events = new EventFeed(link);
    this.identity = new IdentityFeed(link);
    this.outbox = new OutboxScheduler(link);
    const reported = new Set<string>();
    link.onFault = (error) => {
      if (!(error instanceof StorageError) || reported.has(error.message)) return;
      reported.add(error.message);
      if (this.faultListeners.size === 0)
        console.warn('Wayhouse goes on without storage where it must:', error);
      for (const listener of this.faultListeners) notify(listener, error);
    };
  }

  /** Makes `idle` wait for work that the worker may not have heard of yet. */
  track<T>(work: Promise<T>): Promise<T> {
    const forget = (): unknown => this.#work.delete(work);
    this.#work.add(work);
    work.then(forget, forget);
    return work;
  }

  async idle(): Promise<void> {
    do {
      await Promise.allSettled(this.#work);
      await this.link.run('idle', null);
    } while (this.#work.size > 0);
  }
}

const runtimes = new Map<unknown, Runtime>();

export function runtimeFor(options: WorkerOptions): Runtime {
  if (typeof location === 'undefined') {
    throw new SetupError(
      'Wayhouse needs a browser in this build. For a server, bundle it with the export condition "node" or "workerd"',
    );
  }
  const address = scriptAddress(options);
  const key = address
    ? `${address.scope} ${address.script} ${options.replaceWorker} ${options.transport}`
    : options.worker;
  const runtime = runtimes.get(key) ?? new Runtime(new WorkerLink(options));
  runtimes.set(key, runtime);
  return runtime;
}
