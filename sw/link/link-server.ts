import { expose } from 'comlink';
import { randomId } from '../primitives/random-id.js';
import { batchEndpoint } from '../protocol/endpoint.js';
import {
  PROTOCOL_VERSION,
  type Poll,
  type WakeMessage,
  type Notice,
  type Unreadable,
  type Welcome,
} from '../protocol/messages.js';
import { toWireError } from '../protocol/wire-error.js';
import type { Host } from './host.js';
import { Lifetime } from './lifetime.js';
import { Session } from './session.js';
import type { Handlers } from './task.js';

/** Accepts the pages' connections and leases, and speaks to all pages at once. */
export class LinkServer {
  readonly lifetime = new Lifetime(() => this.#promptLease());
  readonly #host: Host;
  readonly #sessions = new Set<Session>();
  readonly #faults = new Map<string, Notice>();

  constructor(host: Host) {
    this.#host = host;
  }

  listen(handlers: Handlers, takesOver: boolean): void {
    const { serviceWorker } = this.#host;
    const lock = serviceWorker ? holdLockForLife() : Promise.resolve(undefined);
    if (serviceWorker) serviceWorker.addEventListener('install', (event) => this.lifetime.install(event));
    // No event tells a page that its dedicated worker has closed itself, so the page is left to end it.
    else Reflect.set(self, 'close', () => this.#sessions.forEach((session) => session.close()));
    self.addEventListener('message', (event: Event) => {
      // A dedicated worker's event has the same data and ports, but no source and no waitUntil.
      const { data, ports, source } = event as ExtendableMessageEvent;
      const message: Partial<WakeMessage> | null | undefined = data;
      const extend = (work: Promise<unknown>): void => {
        if (serviceWorker && event instanceof ExtendableEvent) event.waitUntil(work);
      };
      const [port] = ports;
      if (message?.wayhouse === 'lease') extend(this.lifetime.lease());
      if (message?.wayhouse !== 'connect' || !port) return;
      const clientId = source && 'id' in source ? source.id : undefined;
      extend(
        lock.then((name) => {
          port.postMessage({ version: PROTOCOL_VERSION, lock: name, takesOver } satisfies Welcome);
          this.#accept(port, handlers, message, clientId);
        }),
      );
    });
  }

  /** Tells every page of a storage fault, once for each kind. */
  report(fault: unknown): void {
    const error = toWireError(fault);
    if (this.#faults.has(error.message)) return;
    const notice: Notice = { type: 'fault', error };
    this.#faults.set(error.message, notice);
    for (const session of this.#sessions) session.post(notice);
  }

  #accept(
    port: MessagePort,
    handlers: Handlers,
    { page = '', resends }: { page?: string; resends?: boolean },
    clientId: string | undefined,
  ): void {
    let session: Session | undefined;
    let polls = 0;
    const open = (): Session => {
      const opened: Session = new Session({
        page,
        clientId,
        handlers,
        lifetime: this.lifetime,
        needsLease: this.#host.serviceWorker !== undefined,
        onClose: () => {
          this.#sessions.delete(opened);
          // The last notices leave first, and a parting request may still come.
          setTimeout(() => port.close(), 1000);
        },
      });
      this.#sessions.add(opened);
      for (const fault of this.#faults.values()) opened.post(fault);
      return opened;
    };
    // A page may open several ports and use one, so a session begins with its first call.
    const current = (): Session => (session ??= open());
    const poll: Poll = (commands) => {
      polls++;
      return current().poll(commands);
    };
    // Comlink ignores a message that cannot be read, and its calls would wait for ever.
    port.onmessageerror = () =>
      resends ? port.postMessage({ unreadable: ++polls } satisfies Unreadable) : current().close();
    expose(
      poll,
      batchEndpoint<Notice>(port, (notice, error) => current().replace(notice, error)),
    );
  }

  #promptLease(): void {
    const { serviceWorker } = this.#host;
    if (!serviceWorker) return;
    for (const session of this.#sessions) {
      if (session.isSilent) void closeIfGone(session, serviceWorker.clients);
      session.isSilent = true;
      session.post({ type: 'renew' });
    }
  }
}

/** Resolves to the lock's name once it is held. A page that is granted it knows that this worker has stopped. */
function holdLockForLife(): Promise<string | undefined> {
  const name = `wayhouse:worker:${randomId()}`;
  return new Promise((resolve) => {
    if (!navigator.locks) return resolve(undefined);
    navigator.locks
      .request(name, () => new Promise(() => resolve(name)))
      // Pages ping the worker instead.
      .catch(() => resolve(undefined));
  });
}

/** For a page that died while it held no lock. */
async function closeIfGone(session: Session, clients: Clients): Promise<void> {
  const isGone = session.clientId !== undefined && !(await clients.get(session.clientId));
  if (isGone && session.isSilent) session.close();
}
