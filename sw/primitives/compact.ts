/** A copy without the fields that are `undefined`. Each field that crosses to the worker takes time to clone. */
export function compact<T extends object>(fields: T): T {
  const kept: Partial<T> = {};
  for (const name in fields) if (fields[name] !== undefined) kept[name] = fields[name];
  // A field that may be undefined reads the same when it is missing.
  return kept as T;
}
