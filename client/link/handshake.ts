import { randomId } from '../../sw/primitives/random-id.js';
import { within } from '../../sw/primitives/time.js';
import { PROTOCOL_VERSION, type Knock, type Welcome } from '../../sw/protocol/messages.js';

export type Transport = 'service-worker' | 'worker';

/** A worker that has answered, and the port to it. */
export interface WorkerPort {
  transport: Transport;
  worker: ServiceWorker | Worker;
  port: MessagePort;
  welcome: Welcome;
}

let pageId: string | undefined;

export function thisPage(): string {
  return (pageId ??= randomId());
}

/** Replaced, or removed with the site's data. It may go on answering on a port, but gets no knock or lease. */
export function isRedundant(worker: WorkerPort['worker']): boolean {
  return 'state' in worker && worker.state === 'redundant';
}

/** Wakes the worker, and gives a new port to it, which keeps messages until the worker listens. */
export function openPort(worker: WorkerPort['worker']): MessagePort {
  const { port1, port2 } = new MessageChannel();
  worker.postMessage({ wayhouse: 'connect', version: PROTOCOL_VERSION, page: thisPage() } satisfies Knock, [
    port2,
  ]);
  return port1;
}

/**
 * Knocks once a second until a worker answers, since one that is being stopped drops its messages.
 * Counting knocks, and not time, means that a frozen page does not give up as it wakes.
 */
export async function handshake(
  transport: Transport,
  target: () => ServiceWorker | Worker | null,
  knocks: number,
): Promise<WorkerPort | undefined> {
  const ports: MessagePort[] = [];
  let answer = (_line: WorkerPort): void => {};
  const answered = new Promise<WorkerPort>((resolve) => (answer = resolve));
  let line: WorkerPort | undefined;
  for (let worker = target(); worker && !line && ports.length < knocks; worker = target()) {
    const port = openPort(worker);
    const knocked = worker;
    ports.push(port);
    port.onmessage = ({ data: welcome }: MessageEvent<Welcome>) =>
      answer({ transport, worker: knocked, port, welcome });
    line = await within(1000, answered);
  }
  // Once the site's data has been cleared, Chromium gives a page and a later worker separate sets of locks, and each
  // would take the other for dead. With no lock to wait on, or none to be seen, the slower check takes over.
  if (line?.welcome.lock) {
    const locks = await navigator.locks?.query().catch(() => {});
    line.welcome.lock = locks?.held?.find(({ name }) => name === line.welcome.lock)?.name;
  }
  const isUsable =
    line !== undefined && line.welcome.version >= PROTOCOL_VERSION && !isRedundant(line.worker);
  for (const port of ports) {
    port.onmessage = null;
    if (!isUsable || port !== line?.port) port.close();
  }
  return isUsable ? line : undefined;
}
