import { checkFields, checkString } from '../../sw/primitives/checks.js';
import type { DispatcherState } from '../../sw/protocol/operations.js';
import { checkLimits, type DispatcherLimits } from '../../sw/protocol/policies.js';
import type { ClientContext } from '../request/context.js';

/** The one queue of all tabs. A cancelled call rejects with an `AbortError`. */
export interface DispatcherControl {
  /** Changes the limits for all tabs. They outlive a stop of the worker for as long as this page is open. */
  configure(limits: DispatcherLimits): Promise<void>;
  /** The limits, and the calls that are queued and running. */
  state(): Promise<DispatcherState>;
  /** Cancels one call by the id that `state` and events show, or all the calls with a tag. */
  cancel(selector: { id: string } | { tag: string }): Promise<void>;
  cancelAll(): Promise<void>;
}

export function dispatcherControl(client: ClientContext): DispatcherControl {
  const cancel = async (selector: { id?: string; tag?: string }): Promise<void> => {
    const { link, calls } = client.runtime();
    const { id, tag } = selector;
    for (const [controller, tags] of [...calls].reverse()) {
      if (id === undefined && (tag === undefined || tags.includes(tag))) controller.abort();
    }
    return link.run('dispatcher.cancel', selector);
  };
  return {
    configure: async (limits) => client.runtime().link.run('dispatcher.configure', checkLimits('', limits)),
    state: async () => client.runtime().link.run('dispatcher.state', null),
    cancelAll: () => cancel({}),
    async cancel(given) {
      const selector = checkFields<{ id?: string; tag?: string }>('', given, {
        id: checkString,
        tag: checkString,
      });
      if (Object.keys(selector).length !== 1) throw new TypeError('cancel needs an id or a tag');
      return cancel(selector);
    },
  };
}
