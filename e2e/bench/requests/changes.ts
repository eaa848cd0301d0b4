// How long a change to 20,000 entries holds up the calls that have nothing to do with it.
import { bundle } from '../../support/bundle.js';
import type { Bench } from './part.js';
import { Samples } from './samples.js';
import { openSite } from './site.js';

const ENTRIES = 20_000;
const PAGE = `
  import { CacheMode, createClient } from './client/index.js';
  const http = createClient();
  const CHANGES = {
    'Marking stale': () => http.cache.markStale({ tag: 'many' }),
    'Invalidating a tag': () => http.cache.invalidate({ tag: 'many' }),
    'Clearing': () => http.cache.clear(),
    'Signing out': () => http.identity.clear(),
  };
  self.fill = async (count) => {
    await http.identity.set('ann');
    const put = (id) => http.cache.put(http.get('/many/' + id, { cache: { tags: ['many'] } }), 'x'.repeat(200));
    for (let done = 0; done < count; done += 500)
      await Promise.all(Array.from({ length: 500 }, (_, index) => put(done + index)));
  };
  const timed = async (work) => {
    const startedAt = performance.now();
    await work();
    return performance.now() - startedAt;
  };
  self.measure = async (name) => {
    const before = (await http.cache.stats()).entries;
    let isDone = false;
    const changing = timed(CHANGES[name]).finally(() => (isDone = true));
    const [reads, signIns] = [[], []];
    do {
      signIns.push(await timed(() => http.identity.set(name === 'Signing out' ? 'bob' : 'ann', signIns.length)));
      await http.cache.put('/other', reads.length);
      reads.push(await timed(async () => {
        const value = await http.get('/other').cache(CacheMode.ONLY_CACHE).toJson();
        if (value !== reads.length) throw new Error('The unrelated read is wrong');
      }));
    } while (!isDone);
    const whole = await changing;
    return { before, after: (await http.cache.stats()).entries, whole, read: Math.max(...reads), signIn: Math.max(...signIns) };
  };`;

interface Measured {
  before: number;
  after: number;
  whole: number;
  read: number;
  signIn: number;
}

export async function measureChanges({ browser, rounds }: Bench): Promise<void> {
  const samples = new Samples();
  for (let round = 0; round < rounds; round++) {
    for (const names of [['Marking stale', 'Invalidating a tag'], ['Clearing'], ['Signing out']]) {
      // With no memory tier, every read has to get past the change in IndexedDB.
      const site = await openSite(browser, 'Wayhouse', { cache: { maxMemoryBytes: 1 } });
      await site.tab.evaluate(`${bundle(PAGE)}; fill(${ENTRIES})`);
      for (const name of names) {
        const { before, after, whole, read, signIn } = await site.tab.evaluate<Measured>(
          `measure('${name}')`,
        );
        if (before < ENTRIES || (name === 'Marking stale' ? after < ENTRIES : after !== 1))
          throw new Error(`${name} went from ${before} entries to ${after}`);
        samples.add(name, 'The whole change', whole);
        samples.add(name, 'Slowest unrelated read', read);
        samples.add(name, 'Slowest identity.set', signIn);
      }
      await site.close();
    }
  }
  console.log(
    `A change to ${ENTRIES} entries. The target for the other calls is under 100 ms.\n\n${samples.toString()}\n`,
  );
}
