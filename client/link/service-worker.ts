import { SetupError } from '../../sw/protocol/errors.js';
import { handshake, type WorkerPort } from './handshake.js';
import type { WorkerAddress, WorkerOptions } from './worker-address.js';

const KNOCKS = 8;

/** By address, of which each link has its own, since two links can share a registration. */
const watched = new WeakMap<WorkerAddress, ServiceWorkerRegistration>();

/**
 * Connects through `registration.active`, which unlike `controller` is there on a first visit and after a hard
 * reload. Gives `undefined` if no service worker answers. `onSuccessor` gets each new version that takes over.
 */
export async function connectServiceWorker(
  address: WorkerAddress,
  options: WorkerOptions,
  onSuccessor: (line: WorkerPort) => void,
): Promise<WorkerPort | undefined> {
  const registration = address.registration ?? (await register(address, options));
  if (!registration) return undefined;
  while (!registration.active || !isSameScript(registration.active, address)) {
    const coming = registration.installing ?? registration.waiting;
    if (!coming) return undefined;
    await new Promise((resolve) => coming.addEventListener('statechange', resolve, { once: true }));
  }
  const line = await handshake('service-worker', () => registration.active, KNOCKS);
  // A version that is too old for this page, or that lacks serve(), may have a successor on the server.
  // Offline there is none to be had.
  if (!line) registration.update().catch(() => {});
  watchSuccessors(registration, address, onSuccessor);
  return line;
}

function isSameScript(worker: ServiceWorker, { script }: WorkerAddress): boolean {
  return new URL(worker.scriptURL).pathname === new URL(script).pathname;
}

async function register(
  address: WorkerAddress,
  options: WorkerOptions,
): Promise<ServiceWorkerRegistration | undefined> {
  const { script, scope } = address;
  const found = await navigator.serviceWorker.getRegistration(scope);
  const existing = found?.scope === scope ? found : undefined;
  const newest = existing?.installing ?? existing?.waiting ?? existing?.active;
  if (newest && !isSameScript(newest, address) && !options.replaceWorker) {
    throw new SetupError(
      `The scope ${scope} already has the service worker ${newest.scriptURL}. Call serve() from "wayhouse/sw" in it ` +
        'and pass its registration as `worker`, or choose another `scope`, or set `replaceWorker: true`',
      { url: script },
    );
  }
  const registering = navigator.serviceWorker.register(script, {
    scope,
    type: options.workerType ?? 'classic',
  });
  if (existing?.active?.scriptURL !== script)
    return registering.catch((error: unknown) => existing ?? Promise.reject(error));
  // The installed worker serves at once, while the browser looks for a newer one. Offline it finds none.
  registering.then((registration) => registration.update()).catch(() => {});
  return existing;
}

/**
 * New calls go to a successor as soon as it is installed. The old worker then finishes its calls and falls idle,
 * which is what the browser waits for before it activates the new one.
 */
function watchSuccessors(
  registration: ServiceWorkerRegistration,
  address: WorkerAddress,
  onSuccessor: (line: WorkerPort) => void,
): void {
  const greet = async (worker: ServiceWorker): Promise<void> => {
    if (!isSameScript(worker, address) || (worker.state !== 'installed' && worker.state !== 'activating'))
      return;
    const line = await handshake(
      'service-worker',
      () => (worker.state === 'redundant' ? null : worker),
      KNOCKS,
    );
    if (line && (line.welcome.takesOver || worker === registration.active)) onSuccessor(line);
    else line?.port.close();
  };
  const follow = (worker: ServiceWorker | null): void =>
    worker?.addEventListener('statechange', () => void greet(worker));
  if (registration.waiting) void greet(registration.waiting);
  if (watched.get(address) === registration) return;
  watched.set(address, registration);
  follow(registration.installing);
  follow(registration.waiting);
  registration.addEventListener('updatefound', () => follow(registration.installing));
}
