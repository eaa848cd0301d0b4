import { SetupError } from '../../sw/protocol/errors.js';
import { handshake, isRedundant, type WorkerPort } from './handshake.js';
import { scriptOf, type WorkerAddress, type WorkerOptions } from './worker-address.js';

/** By address, of which each link has its own, since two links can share a registration. */
const watched = new WeakMap<WorkerAddress, ServiceWorkerRegistration>();
/** An install has failed here. The next may fail too, so it gets no calls until it has succeeded. */
const failedInstalls = new WeakSet<WorkerAddress>();

/**
 * Connects through the registration, which unlike `controller` is there on a first visit and after a hard reload.
 * Gives `undefined` if no service worker answers. `onSuccessor` gets each new version that takes over.
 */
export async function connectServiceWorker(
  address: WorkerAddress,
  options: WorkerOptions,
  onSuccessor: (opened: WorkerPort) => void,
): Promise<WorkerPort | undefined> {
  const registration = address.registration ?? (await register(address, options));
  if (!registration) return undefined;
  const { active, installing } = registration;
  // A first worker answers while it is still installing, which with a precache takes seconds.
  const findWorker = (): ServiceWorker | undefined | null =>
    [
      registration.active,
      registration.waiting,
      failedInstalls.has(address) ? null : registration.installing,
    ].find((worker) => worker && isSameScript(worker, address));
  if (installing && installing === findWorker()) {
    const onInstallEnd = (): unknown => isRedundant(installing) && failedInstalls.add(address);
    installing.addEventListener('statechange', onInstallEnd, { once: true });
  }
  const opened = await handshake('service-worker', findWorker);
  // A version that is too old for this page, or that lacks serve(), may have a successor on the server.
  // Offline there is none to be had.
  if (!opened && active) registration.update().catch(() => {});
  watchSuccessors(registration, address, opened?.worker, onSuccessor);
  return opened;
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
  const registering = navigator.serviceWorker.register(scriptOf(address), {
    scope,
    type: options.workerType ?? 'classic',
  });
  if ((existing?.active ?? newest)?.scriptURL !== script)
    return registering.catch((error: unknown) => existing ?? Promise.reject(error));
  // The worker that is there serves at once: `register` would wait for the end of an install that another tab began.
  // Meanwhile the browser looks for a newer one, and offline it finds none.
  const mayBeOld = existing?.active;
  registering.then((registration) => mayBeOld && registration.update()).catch(() => {});
  return existing;
}

/**
 * New calls go to a successor as soon as it is installed. The old worker then finishes its calls and falls idle,
 * which is what the browser waits for before it activates the new one.
 */
function watchSuccessors(
  registration: ServiceWorkerRegistration,
  address: WorkerAddress,
  current: WorkerPort['worker'] | undefined,
  onSuccessor: (opened: WorkerPort) => void,
): void {
  const offer = async (worker: ServiceWorker): Promise<void> => {
    const isNew = worker.state === 'installed' || worker.state === 'activating';
    if (!isNew || worker === current || !isSameScript(worker, address)) return;
    const opened = await handshake('service-worker', () => worker);
    if (opened && (opened.welcome.takesOver || worker === registration.active)) onSuccessor(opened);
    else opened?.port.close();
  };
  const follow = (worker: ServiceWorker | null): void =>
    worker?.addEventListener('statechange', () => void offer(worker));
  if (registration.waiting) void offer(registration.waiting);
  if (watched.get(address) === registration) return;
  watched.set(address, registration);
  follow(registration.installing);
  follow(registration.waiting);
  registration.addEventListener('updatefound', () => follow(registration.installing));
}
