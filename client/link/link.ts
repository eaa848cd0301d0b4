import { onAbort } from '../../sw/primitives/abort.js';
import { stamp, within } from '../../sw/primitives/time.js';
import type { Channel, Topics } from '../../sw/protocol/broadcast.js';
import { SetupError, WorkerLostError } from '../../sw/protocol/errors.js';
import type { InputOf, OperationName, ResultOf } from '../../sw/protocol/operations.js';
import { connect } from './connect.js';
import { Connection } from './connection.js';
import { isRedundant, type WorkerPort, type Transport } from './handshake.js';
import type { Job, JobOptions } from './job.js';
import { openPageChannel } from './page-channel.js';
import {
  registrationAddress,
  scriptAddress,
  type WorkerAddress,
  type WorkerOptions,
} from './worker-address.js';

/** A call that has lost this many workers may well be what kills them. */
const MAX_LOSSES = 10;
const REGISTRATION_TIMEOUT = 20_000;

/** The way to whatever carries a client's operations out: the worker, or on a server `fetch` itself. */
export interface Link extends Pick<WorkerLink, 'onFault' | 'run' | 'channel'> {
  readonly isServer?: boolean;
  ready(): Promise<Transport | 'server'>;
}

/** The way to the worker. Every operation settles, whatever happens to the worker. */
export class WorkerLink {
  onFault: (error: Error) => void = () => {};
  readonly #options: WorkerOptions;
  readonly #address: Promise<WorkerAddress>;
  readonly #scopePath: Promise<string | undefined>;
  /** The current connection, and those that are finishing their jobs. */
  readonly #connections = new Set<Connection>();
  readonly #waiting = new Set<Job>();
  #current: Connection | undefined;
  #connecting: Promise<Transport> | undefined;
  #lastId = 0;

  constructor(options: WorkerOptions) {
    this.#options = options;
    // Without a script address, `worker` is a registration or the promise of one.
    const registration = options.worker as Promise<ServiceWorkerRegistration | undefined>;
    this.#address = Promise.resolve(
      scriptAddress(options) ??
        Promise.resolve(registration).then(registrationAddress, (cause: unknown) =>
          registrationAddress(undefined, cause),
        ),
    );
    this.#scopePath = this.#address.then(
      ({ scope }) => new URL(scope).pathname,
      // The calls say why there is no worker.
      () => undefined,
    );
    globalThis.addEventListener?.('pagehide', ({ persisted }) => {
      for (const connection of this.#connections) connection.leave(persisted);
    });
    const closeIfLeft = (): void => [...this.#connections].forEach((connection) => connection.closeIfLeft());
    globalThis.addEventListener?.('pageshow', closeIfLeft);
    // A broadcast to the page's dedicated worker would drop the page from the back/forward cache.
    globalThis.document?.addEventListener(
      'freeze',
      () => this.#current?.workerPort.transport === 'worker' && closeIfLeft(),
    );
  }

  /** Connects if need be. After a failure, the next use tries again. */
  ready(): Promise<Transport> {
    if (this.#current) return Promise.resolve(this.#current.workerPort.transport);
    return (this.#connecting ??= this.#connect());
  }

  run<Name extends OperationName>(
    operation: Name,
    input: InputOf<Name>,
    options: JobOptions = {},
  ): Promise<ResultOf<Name>> {
    return new Promise((resolve, reject) => {
      options.signal?.throwIfAborted();
      const job: Job = {
        ...options,
        id: ++this.#lastId,
        operation,
        input,
        madeAt: options.madeAt ?? stamp(),
        losses: 0,
        resolve: (value: ResultOf<Name>) => {
          stop();
          resolve(value);
        },
        reject: (error) => {
          stop();
          reject(error);
        },
      };
      const stop = onAbort(options.signal, (reason) => {
        this.#waiting.delete(job);
        for (const connection of this.#connections) connection.cancel(job);
        reject(reason);
      });
      this.#dispatch(job);
    });
  }

  /**
   * A channel among this app's engines and pages. It opens before any operation runs. It hears nothing while the page
   * is in the back/forward cache, and calls `onMissed` on its return, so that the listener can read the state afresh.
   */
  channel<Topic extends keyof Topics>(
    topic: Topic,
    listener: (message: Topics[Topic]) => void,
    onMissed: () => void = () => {},
  ): Channel<Topics[Topic]> {
    return openPageChannel(this.#scopePath, topic, listener, onMissed);
  }

  #dispatch(job: Job): void {
    if (this.#current) return this.#current.start(job);
    this.#waiting.add(job);
    // A failure reaches the waiting jobs.
    if (!this.#connecting) this.ready().catch(() => {});
  }

  async #connect(): Promise<Transport> {
    try {
      const address = await within(REGISTRATION_TIMEOUT, this.#address);
      if (!address)
        throw new SetupError('The `worker` promise gave no registration. Check that the app registers it');
      const workerPort = await connect(address, this.#options, (better) => this.#adopt(better));
      if (this.#current) this.#open(workerPort).close();
      else this.#adopt(workerPort);
    } catch (error) {
      for (const job of this.#waiting) job.reject(error);
      this.#waiting.clear();
      if (!this.#current) throw error;
    } finally {
      // Before any caller hears of a failure, so that its next job starts a new attempt.
      this.#connecting = undefined;
    }
    return this.ready();
  }

  #adopt(workerPort: WorkerPort): void {
    const old = this.#current;
    if (old?.workerPort.worker === workerPort.worker) return workerPort.port.close();
    const jobs = [...(old?.retire() ?? []), ...this.#waiting];
    this.#current = this.#open(workerPort);
    this.#waiting.clear();
    for (const job of jobs) this.#dispatch(job);
  }

  #open(workerPort: WorkerPort): Connection {
    const onStateChange = (): void => {
      if (this.#current !== connection || !isRedundant(workerPort.worker)) return;
      this.#current = undefined;
      for (const job of connection.retire()) this.#dispatch(job);
    };
    workerPort.worker.addEventListener('statechange', onStateChange);
    const connection = new Connection(workerPort, {
      onFault: (error) => this.onFault(error),
      onClosed: (closed, sent, unsent, error) => {
        workerPort.worker.removeEventListener('statechange', onStateChange);
        this.#connections.delete(closed);
        if (this.#current === closed) this.#current = undefined;
        for (const job of sent) {
          if (job.canResend?.() !== false && ++job.losses < MAX_LOSSES) this.#dispatch(job);
          else job.reject(error ?? workerLost(job));
        }
        for (const job of unsent) this.#dispatch(job);
      },
    });
    this.#connections.add(connection);
    return connection;
  }
}

function workerLost({ request }: Job): WorkerLostError {
  return new WorkerLostError('The worker stopped during the call. The server may have acted on it', request);
}
