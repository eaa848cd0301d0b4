import { Canceller, onAbort } from '../primitives/abort.js';
import { stamp } from '../primitives/time.js';
import { SetupError } from '../protocol/errors.js';
import type { Command, Notice } from '../protocol/messages.js';
import type { Question } from '../protocol/operations.js';
import { fromWireError, toWireError } from '../protocol/wire-error.js';
import type { Lifetime } from './lifetime.js';
import { NoticeQueue } from './notice-queue.js';
import type { Handlers, Task } from './task.js';

type CommandOf<Type> = Extract<Command, { type: Type }>;

export interface SessionOptions {
  page: string;
  clientId: string | undefined;
  handlers: Handlers;
  lifetime: Lifetime;
  /** Whether the worker can be stopped, which a dedicated one cannot. */
  needsLease: boolean;
  onClose(): void;
}

/** The worker's end of one page's connection. */
export class Session {
  readonly #options: SessionOptions;
  readonly #notices = new NoticeQueue();
  readonly #tasks = new Map<number, Task>();
  readonly #questions = new Map<number, (answer: CommandOf<'answer'>) => void>();
  readonly #closed = new AbortController();
  #lastQuestion = 0;
  #lockWait: AbortController | undefined;
  /** Whether the page has said nothing since it was last asked for a lease. */
  isSilent = false;

  constructor(options: SessionOptions) {
    this.#options = options;
  }

  get clientId(): string | undefined {
    return this.#options.clientId;
  }

  poll(commands: Command[]): Promise<Notice[]> {
    this.isSilent = false;
    const result = this.#notices.next();
    if (this.#closed.signal.aborted) this.#notices.post({ type: 'closed' });
    // A malformed command must not take the others, or the notices in the result, down with it.
    for (const command of Array.isArray(commands) ? commands.filter(Boolean) : []) {
      if (!this.#closed.signal.aborted || (command.type === 'start' && command.isParting))
        this.#handle(command);
    }
    return result;
  }

  post(notice: Notice, transferred?: ArrayBuffer): void {
    if (!this.#closed.signal.aborted) this.#notices.post(notice, transferred);
  }

  /** Gives what to send in place of a notice that cannot be cloned, whose operation fails with that error. */
  replace(notice: Notice, error: unknown): Notice {
    if (!('id' in notice)) return { type: 'fault', error: toWireError(error) };
    this.#tasks.get(notice.id)?.controller.abort(error);
    return { type: 'failed', id: notice.id, error: toWireError(error) };
  }

  /** Ends the page's work, which frees its slots. */
  close(): void {
    this.post({ type: 'closed' });
    const reason = new DOMException('The page has gone', 'AbortError');
    this.#closed.abort(reason);
    this.#lockWait?.abort();
    // The newest go first, so that a freed slot does not start a call that is about to be cancelled.
    for (const task of [...this.#tasks.values()].reverse()) {
      if (!task.outlivesPage) task.controller.abort(reason);
    }
    this.#options.onClose();
  }

  #handle(command: Command): void {
    switch (command.type) {
      case 'start':
        return void this.#run(command);
      case 'cancel':
        return this.#tasks.get(command.id)?.controller.abort();
      case 'answer':
        return this.#questions.get(command.question)?.(command);
      case 'confirm':
        return this.#confirm();
      case 'ping':
        return this.post({ type: 'pong' });
      case 'watch':
        return this.#watch(command.lock);
      case 'close':
        return this.close();
    }
  }

  async #run({
    id,
    operation,
    input,
    madeAt,
    waited = 0,
    resent = false,
    isUnrepeatable,
  }: CommandOf<'start'>): Promise<void> {
    const { handlers, lifetime, page, clientId } = this.#options;
    const task: Task = {
      controller: new Canceller(),
      page,
      clientId,
      madeAt,
      startedAt: stamp() - (Number.isFinite(waited) ? waited : 0),
      resent,
      update: (update) => this.post({ type: 'update', id, update }),
      updateLater: (update) => this.#notices.postLater({ type: 'update', id, update }),
      ask: (question, signal) => this.#ask(id, question, signal),
    };
    this.#tasks.set(id, task);
    const release = lifetime.hold(isUnrepeatable);
    try {
      if (!Object.hasOwn(handlers, operation)) {
        throw new SetupError(
          `The worker does not know "${operation}". Rebuild it with this version of Wayhouse`,
        );
      }
      // The page's types tie each input to its operation; nothing can on this side of the port.
      const value = await handlers[operation](input as never, task);
      this.post({ type: 'done', id, value });
    } catch (error) {
      this.post({ type: 'failed', id, error: toWireError(error) });
    } finally {
      this.#tasks.delete(id);
      release();
    }
  }

  #ask(id: number, content: Question, signal: AbortSignal): Promise<unknown> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      this.#closed.signal.throwIfAborted();
      const question = ++this.#lastQuestion;
      const forget = (): void => {
        this.#questions.delete(question);
        for (const stop of stops) stop();
      };
      const withdraw = (reason: unknown): void => {
        forget();
        this.post({ type: 'withdraw', id, question });
        reject(reason);
      };
      const stops = [onAbort(signal, withdraw), onAbort(this.#closed.signal, withdraw)];
      this.#questions.set(question, ({ value, error }) => {
        forget();
        if (error) reject(fromWireError(error));
        else resolve(value);
      });
      this.post({ type: 'ask', id, question, content }, content.kind === 'chunk' ? content.chunk : undefined);
    });
  }

  #confirm(): void {
    const { lifetime, needsLease } = this.#options;
    const confirm = (): void => this.post({ type: 'confirmed' });
    if (!needsLease) return confirm();
    if (!lifetime.isLeased) this.post({ type: 'renew' });
    lifetime.whenLeased(confirm);
  }

  /** The page's lock is granted to us only when the page has died. */
  #watch(lock: string | undefined): void {
    this.#lockWait?.abort();
    if (lock === undefined) return this.post({ type: 'unwatched' });
    const { signal } = (this.#lockWait = new AbortController());
    navigator.locks
      .request(lock, { signal }, () => {
        if (!signal.aborted) this.close();
      })
      // The wait was called off, or locks fail here and `closeIfGone` notices instead.
      .catch(() => {});
  }
}
