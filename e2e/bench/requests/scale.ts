// The same work on a small cache and on one ten times as large.
import type { Bench } from './part.js';
import { median, rotated, Samples, spread, table } from './samples.js';
import type { Batch } from './sides.js';
import { openSite, type Site } from './site.js';

const SMALL: Batch = { kind: 'hit', size: 1024, from: 1, count: 200 };

export async function compareScales({ browser, rounds }: Bench): Promise<void> {
  const samples = new Samples();
  const sites = new Map<number, Site>();
  for (const entries of [5000, 50_000]) {
    // The budget is a little under what the entries take, so that every write evicts.
    const site = await openSite(browser, 'Wayhouse', { cache: { maxBytes: entries * 1040 } });
    const stats = await site.tab.evaluate<{ entries: number }>(`bench.fill(${entries})`);
    if (stats.entries >= entries || stats.entries < entries * 0.9)
      throw new Error(`${stats.entries} entries are stored`);
    sites.set(entries, site);
  }
  for (let round = 0; round < rounds; round++) {
    for (const [entries, site] of rotated([...sites], round)) {
      const column = `${entries} entries`;
      await site.tab.stopWorkers();
      samples.add(
        'First call after a restart',
        column,
        await site.time({ ...SMALL, from: entries - 1, count: 1 }, true),
      );
      samples.add(
        'Hit from IndexedDB',
        column,
        (await site.time({ ...SMALL, from: entries - 300 }, true)) / SMALL.count,
      );
      const writes: Batch = { ...SMALL, kind: 'network-first', from: round * 100, count: 100 };
      samples.add('Write with eviction', column, (await site.time(writes)) / writes.count);
    }
  }
  for (const site of sites.values()) await site.close();
  const verdicts = ['First call after a restart', 'Hit from IndexedDB', 'Write with eviction'].map((name) => {
    const ratios = samples.ratios(name, '50000 entries', '5000 entries');
    return [name, 'at most 1.5×', spread(ratios), median(ratios) <= 1.5 ? 'met' : 'missed'];
  });
  console.log(
    `${samples.toString()}\n\n${table(['Time at 50,000 against 5,000', 'Target', 'Measured', ''], verdicts)}\n`,
  );
}
