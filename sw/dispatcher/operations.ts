import type { Calls } from '../calls/calls.js';
import type { Identities } from '../identity/identity.js';
import type { HandlersOf } from '../link/task.js';
import { sleep } from '../primitives/time.js';
import { checkLimits } from '../protocol/policies.js';
import type { Dispatcher } from './dispatcher.js';
import type { RuntimeLimits } from './runtime-limits.js';

export function dispatcherOperations(
  dispatcher: Dispatcher,
  limits: RuntimeLimits,
  calls: Calls,
  identities: Identities,
): HandlersOf<'dispatcher'> {
  return {
    'dispatcher.configure': (changed, { clientId }) => limits.set(checkLimits('limits', changed), clientId),
    'dispatcher.state': async () => {
      // The calls that came before this get as far as the dispatcher first.
      await Promise.all([identities.current(), limits.restoring]);
      await sleep(0);
      return dispatcher.state();
    },
    'dispatcher.cancel': async (selector, task) => {
      // A call waits here too, so this covers those that came before it and none that came after.
      await identities.of(task);
      calls.cancel(selector);
    },
  };
}
