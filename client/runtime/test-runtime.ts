import { SetupError } from '../../sw/protocol/errors.js';
import type { Runtime } from './runtime.js';

const installed = (): Runtime | undefined => Reflect.get(globalThis, Symbol.for('wayhouse.testRuntime'));

/** Whether this is a unit test's simulated page, in which no worker can run, and `wayhouse/testing` is not on. */
export function lacksTestRuntime(): boolean {
  return (
    typeof Worker === 'undefined' && /jsdom|HappyDOM/.test(globalThis.navigator?.userAgent) && !installed()
  );
}

/** The runtime of `wayhouse/testing`, if that has been imported. */
export function testRuntime(): Runtime | undefined {
  if (lacksTestRuntime())
    throw new SetupError(
      'This test has no browser to run the worker in. Import "wayhouse/testing" in its set-up file',
    );
  return installed();
}
