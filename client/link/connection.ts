import { compact } from '../../sw/primitives/compact.js';
import { stamp } from '../../sw/primitives/time.js';
import type { Command, Notice, WakeMessage } from '../../sw/protocol/messages.js';
import { fromWireError, toWireError } from '../../sw/protocol/wire-error.js';
import { openPort, type WorkerPort } from './handshake.js';
import type { Job } from './job.js';
import { LivenessMonitor } from './liveness-monitor.js';
import { Poller } from './poller.js';

/** Browsers stop a worker about 30 s after its last work. */
const STAYS_AWAKE = 25_000;

export interface ConnectionEvents {
  /**
   * The connection is over. `sent` were handed to the worker, and `unsent` never were. There is an `error` if the
   * fault is ours, and none if the worker has gone.
   */
  onClosed(connection: Connection, sent: Job[], unsent: Job[], error: unknown): void;
  onFault(error: Error): void;
}

/** The page's end of a port to one run of a worker. */
export class Connection {
  readonly workerPort: WorkerPort;
  readonly #events: ConnectionEvents;
  readonly #poller: Poller;
  readonly #liveness: LivenessMonitor;
  readonly #unsent = new Set<Job>();
  /** With the answers that the page is still working on. */
  readonly #sent = new Map<number, { job: Job; questions?: Map<number, AbortController> }>();
  readonly #commands: Command[] = [];
  #heardAt = Date.now();
  #isFlushQueued = false;
  #confirmation: 'none' | 'asked' | 'given' = 'none';
  #state: 'open' | 'retiring' | 'leaving' | 'closed' = 'open';
  /** Between `pagehide` and `pageshow`. */
  #isPageAway = false;

  constructor(workerPort: WorkerPort, events: ConnectionEvents) {
    this.workerPort = workerPort;
    this.#events = events;
    this.#poller = this.#pollOver(workerPort.port);
    this.#liveness = new LivenessMonitor({
      workerLock: workerPort.welcome.lock,
      canStop: workerPort.transport === 'service-worker',
      isBusy: () => this.isBusy,
      send: (command) => this.#send(command),
      onLost: () => this.close(),
    });
    this.#queueFlush();
  }

  get isBusy(): boolean {
    return this.#sent.size + this.#unsent.size > 0;
  }

  start(job: Job): void {
    this.#unsent.add(job);
    if (this.#state !== 'leaving') this.#liveness.begin();
    this.#queueFlush();
  }

  cancel(job: Job): void {
    this.#unsent.delete(job);
    if (this.#forget(job.id)) this.#send({ type: 'cancel', id: job.id });
  }

  /** Takes no more jobs, and closes once those under way have ended. Gives the ones to start elsewhere. */
  retire(): Job[] {
    this.#state = 'retiring';
    const movable = [...this.#sent.values()].flatMap(({ job }) => (job.isMovable ? [job] : []));
    const jobs = [...movable, ...this.#unsent];
    for (const job of jobs) this.cancel(job);
    this.#queueFlush();
    return jobs;
  }

  /** The page is going away, though its later `pagehide` listeners may still make `keepalive` requests. */
  leave(mayReturn: boolean): void {
    this.#isPageAway = true;
    this.#queueFlush();
    // A busy page holds a lock, which keeps it out of the back/forward cache and tells the worker when it has gone.
    if (mayReturn && this.isBusy) return;
    this.#state = 'leaving';
    this.#liveness.close();
    this.#send({ type: 'close' });
  }

  /** A page that is back from the back/forward cache needs a new connection. */
  closeIfLeft(): void {
    this.#isPageAway = false;
    if (this.#state === 'leaving') this.close();
  }

  close(error?: unknown): void {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    this.#liveness.close();
    this.#poller.send([...this.#commands, { type: 'close' }]);
    this.workerPort.port.close();
    if (this.workerPort.transport === 'worker' && this.workerPort.worker instanceof Worker)
      this.workerPort.worker.terminate();
    const sent = [...this.#sent.keys()].flatMap((id) => this.#forget(id) ?? []);
    this.#events.onClosed(this, sent, [...this.#unsent], error);
  }

  #pollOver(port: MessagePort): Poller {
    return new Poller(port, {
      onNotices: (notices) => this.#receive(notices),
      onRefused: (command, error) => {
        if (command.type === 'start') this.#forget(command.id)?.reject(error);
        if (command.type === 'answer')
          this.#send({ ...command, value: undefined, error: toWireError(error) });
      },
      onBroken: (error) => this.close(error),
    });
  }

  #send(command: Command): void {
    this.#commands.push(command);
    this.#queueFlush();
  }

  #queueFlush(): void {
    if (!this.#isFlushQueued) void Promise.resolve().then(() => this.#flush());
    this.#isFlushQueued = true;
  }

  /** Sends all that this tick has asked for as one message. */
  #flush(): void {
    this.#isFlushQueued = false;
    if (this.#state === 'closed') return;
    if (this.#state === 'retiring' && !this.isBusy) return this.close();
    if (this.#isPageAway) this.#sendParting();
    if (this.#state !== 'leaving') this.#sendJobs();
    if (this.#commands.length > 0 || this.#poller.open === 0) this.#poller.send(this.#commands.splice(0));
  }

  /**
   * A port to a stopped worker takes messages in silence. So a job that cannot be sent twice, or whose page may
   * not stay to do so, waits, and those behind it with it, until the worker has confirmed that it is alive and
   * under a lease.
   */
  #sendJobs(): void {
    const now = stamp();
    for (const job of this.#unsent) {
      if (this.#confirmation !== 'given' && (job.canResend?.() === false || isKeepalive(job))) {
        if (this.#confirmation === 'none') this.#commands.push({ type: 'confirm' });
        this.#confirmation = 'asked';
        return;
      }
      this.#commands.push(this.#handOver(job, now));
    }
    if (this.#confirmation === 'given') this.#confirmation = 'none';
  }

  /**
   * No confirmation can come now, so `keepalive` requests go as they are, with a lease for the worker to finish them.
   * One that may have stopped is woken with a new port. That is second best, since Chromium drops the message of a
   * page that leaves for another site, and using both ports could send a POST twice.
   */
  #sendParting(): void {
    const jobs = [...this.#unsent].filter(isKeepalive);
    if (jobs.length === 0) return;
    this.leave(false);
    // A page that returns much later must not repeat them.
    for (const job of jobs) job.canResend = () => false;
    const starts = jobs.map((job) => this.#handOver(job, stamp()));
    if (Date.now() - this.#heardAt < STAYS_AWAKE) this.#commands.push(...starts);
    else this.#pollOver(openPort(this.workerPort.worker)).send([{ type: 'close' }, ...starts]);
    this.#sendLease();
  }

  #sendLease(): void {
    this.workerPort.worker.postMessage({ wayhouse: 'lease' } satisfies WakeMessage);
  }

  #handOver(job: Job, now: number): Command {
    const { id, operation, input, madeAt, losses } = job;
    this.#unsent.delete(job);
    this.#sent.set(id, { job });
    const waited = Math.max(0, Math.floor(now - madeAt));
    return compact({
      type: 'start',
      id,
      operation,
      input,
      madeAt,
      waited: waited || undefined,
      resent: losses > 0 || undefined,
      isUnrepeatable: job.canResend?.() === false || undefined,
      isParting: this.#state === 'leaving' || undefined,
    });
  }

  #receive(notices: Notice[]): void {
    this.#heardAt = Date.now();
    this.#liveness.heard();
    for (const notice of notices) if (this.#state !== 'closed') this.#handle(notice);
    this.#queueFlush();
  }

  #handle(notice: Notice): void {
    switch (notice.type) {
      case 'done':
        return this.#forget(notice.id)?.resolve(notice.value);
      case 'failed':
        return this.#forget(notice.id)?.reject(fromWireError(notice.error));
      case 'update':
        return this.#update(notice);
      case 'ask':
        return void this.#answer(notice);
      case 'withdraw':
        return this.#sent.get(notice.id)?.questions?.get(notice.question)?.abort();
      case 'renew':
        return this.#sendLease();
      case 'confirmed':
        this.#confirmation = 'given';
        return;
      case 'unwatched':
        return this.#liveness.unwatched();
      case 'fault':
        return this.#events.onFault(fromWireError(notice.error));
      case 'closed':
        return this.close();
    }
  }

  /** A failure ends this job alone, and the notices behind it are still handled. */
  #update({ id, update }: Extract<Notice, { type: 'update' }>): void {
    const job = this.#sent.get(id)?.job;
    if (!job) return;
    try {
      job.onUpdate?.(update);
    } catch (error) {
      this.cancel(job);
      job.reject(error);
    }
  }

  async #answer({ id, question, content }: Extract<Notice, { type: 'ask' }>): Promise<void> {
    const sent = this.#sent.get(id);
    if (!sent) return;
    const controller = new AbortController();
    const questions = (sent.questions ??= new Map()).set(question, controller);
    let answer;
    try {
      answer = { value: await sent.job.onAsk?.(content, controller.signal) };
    } catch (error) {
      answer = { error: toWireError(error) };
    }
    questions.delete(question);
    if (!controller.signal.aborted) this.#send({ type: 'answer', question, ...answer });
  }

  #forget(id: number): Job | undefined {
    const sent = this.#sent.get(id);
    this.#sent.delete(id);
    for (const controller of sent?.questions?.values() ?? []) controller.abort();
    return sent?.job;
  }
}

function isKeepalive(job: Job): boolean | undefined {
  return job.request?.init.keepalive;
}
