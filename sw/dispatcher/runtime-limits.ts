import type { Host } from '../link/host.js';
import { checkLimits, type DispatcherLimits } from '../protocol/policies.js';
import type { MainDatabase } from '../storage/main-database.js';
import type { Dispatcher } from './dispatcher.js';

/** The limits that a page set at run time, which outlive an idle stop for as long as that page is open. */
export class RuntimeLimits {
  /** Absent once the stored limits have been applied. */
  restoring: Promise<void> | undefined;
  readonly #dispatcher: Dispatcher;
  readonly #database: MainDatabase;
  #limits: DispatcherLimits = {};

  constructor(dispatcher: Dispatcher, database: MainDatabase, { serviceWorker }: Host) {
    this.#dispatcher = dispatcher;
    this.#database = database;
    if (!serviceWorker) return;
    this.restoring = this.#restore(serviceWorker.clients)
      // Without storage the worker's own limits hold.
      .catch(() => {})
      .finally(() => (this.restoring = undefined));
  }

  async set(limits: DispatcherLimits, clientId: string | undefined): Promise<void> {
    this.#limits = { ...this.#limits, ...limits };
    this.#dispatcher.configure(limits);
    if (clientId === undefined) return;
    // Without storage they hold until the worker stops.
    await this.#database
      .run((db) => db.put('limits', { limits: this.#limits, clientId }, 'limits'))
      .catch(() => {});
  }

  async #restore(clients: Clients): Promise<void> {
    const stored = await this.#database.run((db) => db.get('limits', 'limits'));
    if (!stored || !(await clients.get(stored.clientId))) return;
    this.#limits = { ...checkLimits('limits', stored.limits), ...this.#limits };
    this.#dispatcher.configure(this.#limits);
  }
}
