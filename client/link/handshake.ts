import { PROTOCOL_VERSION, type Knock, type Welcome } from '../../sw/protocol/messages.js';
import { randomId } from '../../sw/protocol/random-id.js';
import { within } from '../../sw/protocol/time.js';

export type Transport = 'service-worker' | 'worker';

/** A worker that has answered, and the port to it. */
export interface Line {
  transport: Transport;
  worker: ServiceWorker | Worker;
  port: MessagePort;
  welcome: Welcome;
}

let pageId: string | undefined;

export function thisPage(): string {
  return (pageId ??= randomId());
}

/**
 * Knocks once a second until a worker answers, since one that is being stopped drops its messages.
 * Counting knocks, and not time, means that a frozen page does not give up as it wakes.
 */
export async function handshake(
  transport: Transport,
  target: () => ServiceWorker | Worker | null,
  knocks: number,
): Promise<Line | undefined> {
  const ports: MessagePort[] = [];
  let answer = (_line: Line): void => {};
  const answered = new Promise<Line>((resolve) => (answer = resolve));
  let line: Line | undefined;
  for (let worker = target(); worker && !line && ports.length < knocks; worker = target()) {
    const { port1: port, port2 } = new MessageChannel();
    const knocked = worker;
    ports.push(port);
    port.onmessage = ({ data: welcome }: MessageEvent<Welcome>) =>
      answer({ transport, worker: knocked, port, welcome });
    worker.postMessage({ wayhouse: 'connect', version: PROTOCOL_VERSION, page: thisPage() } satisfies Knock, [
      port2,
    ]);
    line = await within(1000, answered);
  }
  const isUsable = line !== undefined && line.welcome.version >= PROTOCOL_VERSION;
  for (const port of ports) {
    port.onmessage = null;
    if (!isUsable || port !== line?.port) port.close();
  }
  return isUsable ? line : undefined;
}
