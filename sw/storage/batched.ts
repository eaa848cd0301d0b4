/**
 * Turns work on many items into a function of one. Items that arrive in the same tick, or while a batch is
 * running, share the next batch, and so one transaction. Batches run in order, one at a time.
 */
export function batched<Item, Result>(
  runBatch: (items: Item[]) => Promise<Result[]>,
  maxSize: number,
): (item: Item) => Promise<Result> {
  const waiting: { item: Item; resolve(result: Result): void; reject(error: unknown): void }[] = [];
  let isRunning = false;

  async function drain(): Promise<void> {
    while (waiting.length > 0) {
      const batch = waiting.splice(0, maxSize);
      try {
        const results = await runBatch(batch.map(({ item }) => item));
        results.forEach((result, index) => batch[index]?.resolve(result));
      } catch (error) {
        for (const caller of batch) caller.reject(error);
      }
    }
    isRunning = false;
  }

  return (item) =>
    new Promise((resolve, reject) => {
      waiting.push({ item, resolve, reject });
      if (!isRunning) void Promise.resolve().then(drain);
      isRunning = true;
    });
}
