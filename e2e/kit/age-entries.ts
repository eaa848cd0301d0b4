import type { Probe } from './probe.js';

/**
 * Runs in the page, so it can import nothing. It depends on the records of sw/storage/main-database.ts and on the
 * `cache` topic of sw/protocol/broadcast.ts.
 */
export async function ageEntries({ client }: Probe, ms: number): Promise<void> {
  const open = (name: string): Promise<IDBDatabase> =>
    new Promise((resolve, reject) => {
      const request = indexedDB.open(name);
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });

  const moveBack = (db: IDBDatabase): Promise<string[]> =>
    new Promise((resolve, reject) => {
      const keys = new Set<string>();
      const transaction = db.transaction(['entries', 'replies'], 'readwrite');
      for (const store of transaction.objectStoreNames) {
        const request = transaction.objectStore(store).openCursor();
        request.onsuccess = () => {
          const cursor = request.result;
          if (!cursor) return;
          const record = cursor.value;
          // `requestedAt` stays, since it says whether the entry came before or after a change.
          for (const field of ['storedAt', 'lastUsedAt']) if (field in record) record[field] -= ms;
          keys.add(record.key);
          cursor.update(record);
          cursor.continue();
        };
      }
      transaction.oncomplete = () => resolve([...keys]);
      transaction.onabort = () => reject(transaction.error);
    });

  // Engines drop what is evicted from their memory, and no watch takes that for a change.
  const evictFromMemory = async (scope: string, keys: string[]): Promise<void> => {
    const sender = new BroadcastChannel(`wayhouse:cache:${scope}`);
    const echo = new BroadcastChannel(sender.name);
    sender.postMessage({ type: 'evicted', keys });
    await new Promise((resolve) => (echo.onmessage = resolve));
    sender.close();
    echo.close();
  };

  // This commits what recent hits have noted.
  await client.cache.stats();
  for (const { name = '' } of await indexedDB.databases()) {
    const scope = /^wayhouse:(\/.*)/.exec(name)?.[1];
    if (scope === undefined) continue;
    const db = await open(name);
    await evictFromMemory(scope, await moveBack(db).finally(() => db.close()));
  }
  // The message has been sent out, and the worker hears it before it has been to storage and back.
  await client.cache.stats();
}
