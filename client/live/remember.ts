interface Table<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The table's value for the key, which is made on first use. */
export function remember<Key, Value>(table: Table<Key, Value>, key: Key, make: () => NoInfer<Value>): Value {
  const value = table.get(key) ?? make();
  table.set(key, value);
  return value;
}
