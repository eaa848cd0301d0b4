import { randomId } from '../../sw/primitives/random-id.js';
import { within } from '../../sw/primitives/time.js';
import { PROTOCOL_VERSION, type WakeMessage, type Welcome } from '../../sw/protocol/messages.js';

export type Transport = 'service-worker' | 'worker';

/** A worker that has answered, and the port to it. */
export interface WorkerPort {
  transport: Transport;
  worker: ServiceWorker | Worker;
  port: MessagePort;
  welcome: Welcome;
}

const MAX_TRIES = 8;

let pageId: string | undefined;

export function thisPage(): string {
  return (pageId ??= randomId());
}

/** Replaced, failed to install, or removed with the site's data. It may go on answering, but gets no `WakeMessage`. */
export function isRedundant(worker: WorkerPort['worker']): boolean {
  return 'state' in worker && worker.state === 'redundant';
}

/** Wakes the worker, and gives a new port to it, which keeps messages until the worker listens. */
export function openPort(worker: WorkerPort['worker']): MessagePort {
  const { port1, port2 } = new MessageChannel();
  worker.postMessage(
    { wayhouse: 'connect', version: PROTOCOL_VERSION, page: thisPage(), resends: true } satisfies WakeMessage,
    [port2],
  );
  return port1;
}

/**
 * Opens a port once a second until a worker answers, since one that is being stopped drops its messages.
 * Counting tries, and not time, means that a frozen page does not give up as it wakes.
 */
export async function handshake(
  transport: Transport,
  target: () => ServiceWorker | Worker | null | undefined,
): Promise<WorkerPort | undefined> {
  const ports: MessagePort[] = [];
  let answer = (_opened: WorkerPort): void => {};
  const answered = new Promise<WorkerPort>((resolve) => (answer = resolve));
  let opened: WorkerPort | undefined;
  while (!opened && ports.length < MAX_TRIES) {
    const worker = target();
    if (!worker || isRedundant(worker)) break;
    const port = openPort(worker);
    ports.push(port);
    port.onmessage = ({ data: welcome }: MessageEvent<Welcome>) =>
      answer({ transport, worker, port, welcome });
    opened = await within(1000, answered);
  }
  // Once the site's data has been cleared, Chromium gives a page and a later worker separate sets of locks, and each
  // would take the other for dead. With no lock to wait on, or none to be seen, the page pings the worker instead.
  if (opened?.welcome.lock) {
    const locks = await navigator.locks?.query().catch(() => {});
    opened.welcome.lock = locks?.held?.find(({ name }) => name === opened.welcome.lock)?.name;
  }
  const usable =
    opened && opened.welcome.version >= PROTOCOL_VERSION && !isRedundant(opened.worker) ? opened : undefined;
  for (const port of ports) {
    port.onmessage = null;
    if (port !== usable?.port) port.close();
  }
  return usable;
}
