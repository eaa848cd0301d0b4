import { WORKER_NAME_PREFIX } from '../protocol/messages.js';

declare const self: ServiceWorkerGlobalScope | DedicatedWorkerGlobalScope;

/** Where the script runs. */
export interface Host {
  /** Absent in a dedicated worker. */
  serviceWorker: ServiceWorkerGlobalScope | undefined;
  /** The path that names the app's databases, locks and channels, so that two apps on one origin do not mix. */
  scope: string;
}

export function findHost(): Host {
  if (typeof WorkerGlobalScope === 'undefined') {
    throw new TypeError(
      'serve() belongs in the worker script. In a page, call createClient() from "wayhouse"',
    );
  }
  if ('registration' in self)
    return { serviceWorker: self, scope: new URL(self.registration.scope).pathname };
  return { serviceWorker: undefined, scope: self.name.slice(WORKER_NAME_PREFIX.length) };
}
