import { checkType } from '../../sw/primitives/checks.js';

export type FieldValue = string | number | boolean | bigint | Date | null | undefined;

/** Names and values, as the object `F`. An array repeats its name. `null` and `undefined` are left out. */
export type Fields<F, Value = FieldValue> = object & { readonly [Name in keyof F]: Value | readonly Value[] };

/** The same as pairs, such as `URLSearchParams` or `FormData`. */
export type Pairs<Value = FieldValue> = object & Iterable<readonly [string, Value | readonly Value[]]>;

export function entriesOf(option: string, fields: unknown): [string, unknown][] {
  const given = Object(checkType(option, fields, 'object'));
  return Symbol.iterator in given ? [...given] : Object.entries(given);
}

/** One pair for each value, which `convert` turns into what is sent. */
export function flatten<T>(
  option: string,
  fields: unknown,
  convert: (name: string, value: unknown) => T,
): [string, T][] {
  return entriesOf(option, fields).flatMap(([name, values]) =>
    [values]
      .flat()
      .flatMap((value): [string, T][] =>
        value == null ? [] : [[name, convert(`${option}.${name}`, value)]],
      ),
  );
}

export function toText(name: string, value: unknown): string {
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (/^(string|number|boolean|bigint)$/.test(typeof value)) return String(value);
  throw new TypeError(`${name} must be a string, a number, a boolean or a valid Date`);
}

/** Like `encodeURIComponent`, but half a surrogate pair becomes U+FFFD, as it does in any URL. */
export function encode(text: string): string {
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, '\ufffd'));
}
