import { checkBoolean, checkFields, checkFunction, checkString } from '../../sw/primitives/checks.js';
import type { HeaderList } from '../../sw/primitives/header-list.js';
import type { InputOf, ResultOf } from '../../sw/protocol/operations.js';
import type { ClientContext } from '../request/context.js';
import { checkHeaders } from '../request/headers.js';
import { homeOrigin } from '../request/url.js';
import { noteSwitch } from '../runtime/sign-in.js';

/** Who is signed in, for every tab and across restarts. The cache, the outbox and downloads are kept apart by it. */
export interface IdentityControl {
  /**
   * Signs a person in, or gives the same person new data. `data` is for interceptors and the authenticator.
   * `headers` are added, as each request is sent, to those for this client's base origin. If someone else was signed
   * in, their calls end.
   */
  set(id: string, data?: unknown, options?: { headers?: HeadersInit }): Promise<void>;
  /** The id of who is signed in. */
  get(): Promise<string | undefined>;
  /** Calls the listener with the new id when any tab signs in or out. Returns the function that stops it. */
  subscribe(listener: (id: string | undefined) => void): () => void;
  /**
   * Signs out: ends the person's calls, and deletes their entries, downloads and data. Their queued writes stay unless
   * discarded. With no one signed in it changes nothing.
   */
  clear(options?: { discardWrites?: boolean }): Promise<void>;
}

export function identityControl(client: ClientContext): IdentityControl {
  function change<Name extends 'identity.set' | 'identity.clear'>(
    operation: Name,
    input: InputOf<Name>,
  ): Promise<ResultOf<Name>> {
    const { link, identity } = client.runtime();
    return link.run(operation, input, {
      onUpdate: (update) => update.kind === 'switch' && noteSwitch(identity, update.change),
    });
  }
  return {
    get: async () => client.runtime().link.run('identity.get', null),
    subscribe: (listener) => client.runtime().identity.subscribe(checkFunction('listener', listener)),
    clear: async (options = {}) =>
      change(
        'identity.clear',
        checkFields<{ discardWrites?: boolean }>('', options, { discardWrites: checkBoolean }),
      ),
    async set(id, data, options = {}) {
      if (checkString('id', id) === '')
        throw new TypeError('id must not be empty. To sign out, use identity.clear()');
      const { headers } = checkFields<{ headers?: HeaderList }>('', options, { headers: checkHeaders });
      const credentials = headers && { origin: homeOrigin(client.settings.baseUrl), headers };
      return change('identity.set', { id, data: toPlainData(data), credentials });
    },
  };
}

/** One value that cannot be cloned would fail every call in its message. */
function toPlainData(data: unknown): unknown {
  try {
    return structuredClone(data);
  } catch (cause) {
    throw new TypeError("The identity's data must be plain data, with no function and no reactive Proxy", {
      cause,
    });
  }
}
