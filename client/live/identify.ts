import { describeRequest, type RequestSpec } from '../request/spec.js';
import { remember } from './remember.js';

const numbers = new WeakMap<object, string>();
let count = 0;

/**
 * The same text for two reads that ask for the same thing in the same way, and parse it alike. Plain data is equal by
 * its content, and a function, a schema or any other object only to itself.
 */
export function identifyRead(spec: RequestSpec, parser: string | object): string {
  const { settings, headerEdits, body, tags } = spec;
  return JSON.stringify(
    [describeRequest(spec), settings, headerEdits, body, tags, identityOf(parser)],
    (_name, item: unknown) => {
      if (item instanceof URLSearchParams) return [...item];
      return Array.isArray(item) || (item && Object.getPrototypeOf(item) === Object.prototype)
        ? item
        : identityOf(item);
    },
  );
}

/** For an object, a text that stands for this very one. Any other value stands for itself. */
export function identityOf(item: unknown): unknown {
  // The test shows that it is an object.
  return Object(item) === item ? remember(numbers, item as object, () => `\0${++count}`) : item;
}
