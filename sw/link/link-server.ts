import { expose } from 'comlink';
import { randomId } from '../primitives/random-id.js';
import {
  PROTOCOL_VERSION,
  type Exchange,
  type Knock,
  type Notice,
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
    const lock = this.#host.serviceWorker ? holdLockForLife() : Promise.resolve(undefined);
    self.addEventListener('message', (event: Event) => {
      // A dedicated worker's event has the same data and ports, but no source and no waitUntil.
      const { data, ports, source } = event as ExtendableMessageEvent;
      const knock: Partial<Knock> | null | undefined = data;
      const extend = (work: Promise<unknown>): void => {
        if (this.#host.serviceWorker && event instanceof ExtendableEvent) event.waitUntil(work);
      };
      const [port] = ports;
      if (knock?.wayhouse === 'lease') extend(this.lifetime.lease());
      if (knock?.wayhouse !== 'connect' || !port) return;
      const clientId = source && 'id' in source ? source.id : undefined;
      extend(
        lock.then((name) => {
          port.postMessage({ version: PROTOCOL_VERSION, lock: name, takesOver } satisfies Welcome);
          this.#accept(port, handlers, knock.page ?? '', clientId);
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

  #accept(port: MessagePort, handlers: Handlers, page: string, clientId: string | undefined): void {
    let session: Session | undefined;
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
    // A page may knock several times and use one port, so a session begins with its first exchange.
    const exchange: Exchange = (commands) => (session ??= open()).exchange(commands);
    // Comlink ignores a message that cannot be read, and its calls would wait for ever.
    port.onmessageerror = () => (session ??= open()).close();
    expose(exchange, port);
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
      // Pages fall back on their slower check.
      .catch(() => resolve(undefined));
  });
}

/** The slower check, for a page that died while it held no lock. */
async function closeIfGone(session: Session, clients: Clients): Promise<void> {
  const isGone = session.clientId !== undefined && !(await clients.get(session.clientId));
  if (isGone && session.isSilent) session.close();
}
