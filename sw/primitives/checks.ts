// Checks for values that users pass. Each returns the value as plain data, or throws an error that names the option.

export function checkType<T>(name: string, value: T, type: 'string' | 'function' | 'object' | 'boolean'): T {
  if (typeof value !== type || value === null) {
    throw new TypeError(`${name} must be ${type === 'object' ? 'an' : 'a'} ${type}`);
  }
  return value;
}

/** A number of zero or more, such as a time. `Infinity` is allowed. */
export function checkAmount(name: string, value: unknown): number {
  if (typeof value !== 'number') throw new TypeError(`${name} must be a number`);
  if (!(value >= 0)) throw new RangeError(`${name} must be 0 or more, not ${value}`);
  return value;
}

/** A whole number of at least `min`. `Infinity` is allowed. */
export function checkCount(name: string, value: unknown, min = 0): number {
  const count = checkAmount(name, value);
  if (count < min || count !== Math.floor(count)) {
    throw new RangeError(`${name} must be a whole number of ${min} or more, not ${count}`);
  }
  return count;
}

export function checkOneOf<T>(name: string, value: unknown, choices: readonly T[]): T {
  const choice = choices.find((candidate) => candidate === value);
  if (choice === undefined) {
    throw new TypeError(`${name} must be one of ${choices.join(', ')}, not ${String(value)}`);
  }
  return choice;
}

export function checkList<T>(name: string, value: unknown, checkItem: Check<T>): T[] {
  if (!Array.isArray(value)) throw new TypeError(`${name} must be an array`);
  return Array.from(value, (item: unknown, index) => checkItem(`${name}[${index}]`, item));
}

export type Check<T> = (name: string, value: unknown) => T;

export const checkString: Check<string> = (name, value) => String(checkType(name, value, 'string'));

export const checkBoolean: Check<boolean> = (name, value) => Boolean(checkType(name, value, 'boolean'));

export const checkStrings: Check<string[]> = (name, value) => checkList(name, value, checkString);

export function checkFunction<T>(name: string, value: unknown): T {
  // Only the kind of a function can be checked, not its signature.
  return checkType(name, value, 'function') as T;
}

export type FieldChecks<T> = { [Key in keyof T]-?: Check<T[Key]> };

/** An options object: each field by its own check. Undefined fields are dropped, unknown ones refused. */
export function checkFields<T>(name: string, value: unknown, checks: FieldChecks<T>): T {
  const prefix = name && `${name}.`;
  const checked: Record<string, unknown> = {};
  for (const [key, field] of Object.entries(checkType(name || 'options', value, 'object') ?? {})) {
    if (!Object.hasOwn(checks, key)) throw new TypeError(`${prefix}${key} is not a known option`);
    // The line above shows that the key is one of T's, and each check returns its field's type.
    if (field !== undefined) checked[key] = checks[key as keyof T](prefix + key, field);
  }
  return checked as T;
}
