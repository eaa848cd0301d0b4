import { after } from '../../sw/primitives/time.js';
import { SetupError } from '../../sw/protocol/errors.js';
import { connectDedicatedWorker } from './dedicated-worker.js';
import type { WorkerPort } from './handshake.js';
import { connectServiceWorker } from './service-worker.js';
import type { WorkerAddress, WorkerOptions } from './worker-address.js';

/** How long calls wait for a service worker before a dedicated one stands in. */
const FALLBACK_DELAY = 4000;
/** How much longer they wait when that fails too, while the service worker is still on its way. */
const LAST_WAIT = 8000;

/** Gets a port to the service worker, or else to a dedicated one. `onBetter` gets a port that comes later. */
export function connect(
  address: WorkerAddress,
  options: WorkerOptions,
  onBetter: (opened: WorkerPort) => void,
): Promise<WorkerPort> {
  if (options.transport) return connectDedicatedWorker(address, options.workerType);
  return new Promise((resolve, reject) => {
    let isOver = false;
    let fallback: Promise<void> | undefined;
    const fail = (error: unknown): void => {
      isOver = true;
      reject(error);
    };
    const succeed = (opened: WorkerPort): void => {
      if (!isOver) resolve(opened);
      else if (opened.worker instanceof Worker) opened.worker.terminate();
      else onBetter(opened);
      isOver = true;
    };
    const fallBack = (): Promise<void> =>
      (fallback ??= connectDedicatedWorker(address, options.workerType).then(succeed));
    const cancelWait = after(FALLBACK_DELAY, () => {
      fallBack().catch((error: unknown) => after(LAST_WAIT, () => fail(error)));
    });

    connectServiceWorker(address, options, onBetter)
      // Service workers are missing or blocked, or the script is at fault, which the fallback then shows.
      .catch((error: unknown) => (error instanceof SetupError ? Promise.reject(error) : undefined))
      .finally(cancelWait)
      .then((opened) => (opened ? succeed(opened) : fallBack()))
      .catch(fail);
  });
}
