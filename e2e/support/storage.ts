// Functions to run in a page, which look at IndexedDB without any of the product's code.

/** Every record of every database, as text. A long body stands as `{ length }`. */
export async function dumpStorage(): Promise<string> {
  const result = <T>(request: IDBRequest<T>): Promise<T> =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  const dump: Record<string, Record<string, unknown>> = {};
  for (const { name = '' } of await indexedDB.databases()) {
    const db = await result(indexedDB.open(name));
    const stores = (dump[name] ??= {});
    for (const store of db.objectStoreNames)
      stores[store] = await result(db.transaction(store).objectStore(store).getAll());
    db.close();
  }
  return JSON.stringify(dump, (_key, value) =>
    value instanceof Blob
      ? { length: value.size }
      : !(value instanceof ArrayBuffer)
        ? value
        : value.byteLength > 1000
          ? { length: value.byteLength }
          : new TextDecoder().decode(value),
  );
}
