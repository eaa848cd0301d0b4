import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';

/** For a server that must come back on the same port, and cannot say which one it was given. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  // A server on a port has this kind of address.
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
