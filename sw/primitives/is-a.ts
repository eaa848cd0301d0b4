/** Like `instanceof` for a class of the platform, but also true for another frame's value, or for Node's under jsdom. */
export function isA<T>(value: unknown, Class: { name: string; prototype: T } & Function): value is T {
  return value instanceof Class || Object.prototype.toString.call(value) === `[object ${Class.name}]`;
}
