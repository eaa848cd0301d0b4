import { after } from '../../sw/primitives/time.js';
import { SetupError } from '../../sw/protocol/errors.js';
import { connectDedicatedWorker } from './dedicated-worker.js';
import type { WorkerPort } from './handshake.js';
import { connectServiceWorker } from './service-worker.js';
import type { WorkerAddress, WorkerOptions } from './worker-address.js';

/** How long calls wait for a service worker before a dedicated one stands in. */
const PATIENCE = 4000;
/** How much longer they wait when that fails too, while the service worker is still on its way. */
const LAST_PATIENCE = 8000;

/** Gets a line to the service worker, or else to a dedicated one. `onBetter` gets a line that comes later. */
export function connect(
  address: WorkerAddress,
  options: WorkerOptions,
  onBetter: (line: WorkerPort) => void,
): Promise<WorkerPort> {
  return new Promise((resolve, reject) => {
    let isOver = false;
    let fallback: Promise<void> | undefined;
    const fail = (error: unknown): void => {
      isOver = true;
      reject(error);
    };
    const succeed = (line: WorkerPort): void => {
      if (!isOver) resolve(line);
      else if (line.worker instanceof Worker) line.worker.terminate();
      else onBetter(line);
      isOver = true;
    };
    const fallBack = (): Promise<void> =>
      (fallback ??= connectDedicatedWorker(address, options.workerType).then(succeed));
    const cancelPatience = after(PATIENCE, () => {
      fallBack().catch((error: unknown) => after(LAST_PATIENCE, () => fail(error)));
    });

    connectServiceWorker(address, options, onBetter)
      // Service workers are missing or blocked, or the script is at fault, which the fallback then shows.
      .catch((error: unknown) => (error instanceof SetupError ? Promise.reject(error) : undefined))
      .finally(cancelPatience)
      .then((line) => (line ? succeed(line) : fallBack()))
      .catch(fail);
  });
}
