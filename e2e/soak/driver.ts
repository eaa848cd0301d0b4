// The page of the soak: makes seeded, mixed calls and checks each result.
import { CacheMode, createClient } from '../../client/index.js';
import { bodyOf, seededRandom } from './model.js';

export interface Tally {
  started: number;
  settled: number;
  succeeded: number;
  /** Wrong bodies, and errors that no fault explains. */
  wrong: string[];
  /** The writes whose `enqueue` resolved. */
  queued: string[];
}

const EXPLAINED = /^(Network|Timeout|CacheMiss|HttpStatus|WorkerLost|Abort|Storage)Error$/;
const MODES = Object.values(CacheMode);

/** Makes `count` calls, `width` at a time. The tally can be read while it runs. */
export function drive(
  name: string,
  seed: number,
  count: number,
  width: number,
): { tally: Tally; done: Promise<unknown> } {
  const http = (client ??= createClient({ retry: { delay: 5 }, onStorageError: () => {} }));
  const random = seededRandom(seed);
  const pick = (below: number): number => Math.floor(random() * below);
  const tally: Tally = { started: 0, settled: 0, succeeded: 0, wrong: [], queued: [] };

  /** Gives what came and what should have. */
  async function call(id: string): Promise<[string, string]> {
    const kind = pick(100);
    const item = String(pick(300));
    const read = http
      .get(`/item/${item}`)
      .cache(MODES[pick(MODES.length)] ?? CacheMode.ONLY_NETWORK, { tags: [item.slice(-1)] });
    if (kind < 55)
      return [
        await http.get(`/item/${item}`).cache(CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK).toText(),
        bodyOf(item),
      ];
    if (kind < 75) return [await read.onProgress(() => {}).toText(), bodyOf(item)];
    if (kind < 80) return [await read.signal(AbortSignal.timeout(pick(10))).toText(), bodyOf(item)];
    if (kind < 85)
      return [
        await (
          await http
            .fetch(`/item/${item}`)
            .then((response) =>
              response.ok ? response : Promise.reject(new DOMException('', 'HttpStatusError')),
            )
        ).text(),
        bodyOf(item),
      ];
    if (kind < 89) {
      let text = '';
      for await (const line of read.toLines()) text += `${line}\n`;
      return [text, bodyOf(item)];
    }
    if (kind < 97) return [await http.post('/plain').body(id).toText(), id];
    if (kind < 99)
      await http
        .post('/queued')
        .body(id)
        .enqueue({ queue: name })
        .then(() => tally.queued.push(id));
    else await http.cache.invalidate({ tag: item.slice(-1) });
    return ['', ''];
  }

  async function lane(): Promise<void> {
    while (tally.started < count) {
      const id = `${name}-${seed}-${tally.started++}`;
      try {
        const [got, expected] = await call(id);
        if (got === expected) tally.succeeded++;
        else
          tally.wrong.push(
            `${id}: ${got.length} characters, "${got.slice(0, 30)}", for "${expected.slice(0, 30)}"`,
          );
      } catch (error) {
        if (!(error instanceof Error && EXPLAINED.test(error.name)))
          tally.wrong.push(`${id}: ${String(error)}`);
      }
      tally.settled++;
    }
  }
  return { tally, done: Promise.all(Array.from({ length: width }, lane)) };
}

let client: ReturnType<typeof createClient> | undefined;

/** Sends what is left in the outbox, and gives how many writes still wait. */
export async function finish(): Promise<number> {
  const { outbox, idle } = (client ??= createClient());
  await outbox.flush();
  await idle();
  return (await outbox.list()).length;
}
