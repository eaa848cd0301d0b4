import { describeRequest, type RequestSpec } from '../request/spec.js';

const numbers = new WeakMap<object, number>();
let count = 0;

/**
 * A text that is the same for equal values. Plain data is equal by its content, and a function or any other object
 * only to itself.
 */
function identify(value: unknown): string {
  return JSON.stringify(value, (_name, item: unknown) => {
    if (item instanceof URLSearchParams) return [...item];
    if (!isObject(item) || Array.isArray(item) || isPlain(item)) return item;
    return identityOf(item);
  });
}

/** Stands for this very object, whatever it holds. */
function identityOf(item: object): string {
  if (!numbers.has(item)) numbers.set(item, ++count);
  return `\0${numbers.get(item)}`;
}

/** The same for two reads that ask for the same thing in the same way, and parse it alike. */
export function identifyRead(spec: RequestSpec, parser: string | object): string {
  const { settings, headerEdits, body, tags } = spec;
  const parsedBy = typeof parser === 'string' ? parser : identityOf(parser);
  return identify([describeRequest(spec), settings, headerEdits, body, tags, parsedBy]);
}

function isObject(item: unknown): item is object {
  return Object(item) === item;
}

function isPlain(item: object): boolean {
  return Object.getPrototypeOf(item) === Object.prototype;
}
