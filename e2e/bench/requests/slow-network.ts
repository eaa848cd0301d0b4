// A real network's delay and bandwidth on loopback: a TCP relay in front of an HTTP/2 server.
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { ScriptedServer } from '../../support/server.js';
import { CERTIFICATE } from '../../support/tls.js';

export const ROUND_TRIP = 100;
export const MEGABITS = 10;
const BYTES_PER_MS = (MEGABITS * 1e6) / 8 / 1000;
/** Bytes arrive in pieces of this size, so that the start of a large reply does not wait for its end. */
const PIECE = 4096;

/** One direction of the link. All connections share its bandwidth. */
class Direction {
  #busyUntil = 0;

  /** When bytes that are sent at this time arrive. */
  arrival(bytes: number, sentAt: number): number {
    this.#busyUntil = Math.max(this.#busyUntil, sentAt) + bytes / BYTES_PER_MS;
    return this.#busyUntil + ROUND_TRIP / 2;
  }
}

const [UP, DOWN] = [new Direction(), new Direction()];

/** Passes bytes on in order, each when the link would have delivered it. None leaves before `openAt`. */
function relay(from: Socket, to: Socket, direction: Direction, openAt = 0): void {
  const queue: { at: number; deliver: () => void }[] = [];
  const flush = (): void => {
    while (queue[0] && queue[0].at <= performance.now()) queue.shift()?.deliver();
    if (queue[0]) setTimeout(flush, queue[0].at - performance.now());
  };
  const send = (bytes: number, deliver: () => void): void => {
    const at = direction.arrival(bytes, performance.now());
    if (queue.push({ at: Math.max(at, openAt + ROUND_TRIP / 2), deliver }) === 1) flush();
  };
  from.on('data', (data: Buffer) => {
    for (let start = 0; start < data.length; start += PIECE) {
      const piece = data.subarray(start, start + PIECE);
      send(piece.length, () => to.write(piece));
    }
  });
  from.on('close', () => send(0, () => to.end()));
  // A reset is followed by `close`, and a request that it breaks fails in the page.
  from.on('error', () => {});
}

/** A server on the far side of the link. */
export interface RemoteServer {
  /** What the browser is to ask. The server's own `origin` would bypass the link. */
  origin: string;
  server: ScriptedServer;
  close(): Promise<void>;
}

/** Each is an origin of its own. The benchmark's browser trusts its certificate. */
export async function startRemoteServer(): Promise<RemoteServer> {
  const server = await new ScriptedServer({ ...CERTIFICATE, http2: true }).start();
  const sockets = new Set<Socket>();
  const front = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: server.port, host: '127.0.0.1', noDelay: true });
    sockets.add(near).add(far);
    // TCP's handshake takes a round trip.
    relay(near, far, UP, performance.now() + ROUND_TRIP);
    relay(far, near, DOWN);
  });
  await once(front.listen(0, '127.0.0.1'), 'listening');
  return {
    // A server that listens on a port has this kind of address.
    origin: `https://127.0.0.1:${(front.address() as AddressInfo).port}`,
    server,
    async close() {
      front.close();
      for (const socket of sockets) socket.destroy();
      await server.stop();
    },
  };
}
