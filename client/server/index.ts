// What `wayhouse` is under a server's export conditions. All but `createClient` is the page's own code.
import { useOwnTimers } from '../../sw/primitives/watchdog.js';
import { createClientOn, type Client, type ClientOptions } from '../client.js';
import { Runtime } from '../runtime/runtime.js';
import { ServerLink } from './server-link.js';

export * from '../index.js';

/**
 * One process serves many people, so each use of a client has a runtime of its own. No one's cancel or listener can
 * then reach another's call, and a subscription that is never stopped holds nothing.
 */
export function createClient(options: ClientOptions = {}): Client {
  useOwnTimers();
  return createClientOn(() => new Runtime(new ServerLink()), options);
}
