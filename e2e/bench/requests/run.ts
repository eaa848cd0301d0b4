// `npm run bench`, or `npm run bench -- peers` and `-- scale` for one part. ROUNDS sets the rounds, and ONLY picks
// work by a part of its name. docs/performance.md gives the method.
import { cpus } from 'node:os';
import { startChromium, type Browser } from './devtools.js';
import { figure, median, Samples, spread, table } from './samples.js';
import type { Batch, SideName } from './sides.js';
import { openSite, type Site } from './site.js';
import { IMPORTS, sizeOf } from './sizes.js';

const ROUNDS = Number(process.env.ROUNDS ?? 15);
const CACHES: SideName[] = [
  'Wayhouse',
  'Bare probe',
  'Workbox',
  'axios, memory',
  'axios, IndexedDB',
  'HTTP cache',
];
const PERSISTENT = CACHES.filter((name) => name !== 'axios, memory');
const CLIENTS: SideName[] = ['Wayhouse', 'Bare probe', 'axios, memory', 'ky', 'fetch'];
const SMALL: Batch = { kind: 'hit', size: 1024, from: 1, count: 200 };
const MEDIUM: Batch = { kind: 'hit', size: 100 * 1024, from: 1, count: 20 };
const LARGE: Batch = { kind: 'hit', size: 10 * 2 ** 20, from: 1, count: 2 };
const WAKE: Batch = { ...SMALL, from: 0, count: 1 };

interface Work {
  name: string;
  sides: SideName[];
  batch: Batch;
  /** The workers are stopped first, and woken by a read of another entry. */
  restarts?: boolean;
  /** How often each side runs the batch before it is timed. Default: 1. */
  warmUps?: number;
  /** The batch is cut into this many slices, between which the sides take turns, for a ratio that is close to 1. */
  slices?: number;
  /** The peer, and how many times its speed we are to have. */
  target: [SideName, number];
  /** The target is the most times its time that we may take. */
  isOfTime?: boolean;
}

const WORKS: Work[] = [
  { name: '1 KiB hit, warm', sides: CACHES, batch: SMALL, warmUps: 3, target: ['Workbox', 20] },
  {
    name: '1 KiB hit, after a restart',
    sides: PERSISTENT,
    batch: SMALL,
    restarts: true,
    target: ['Workbox', 4],
  },
  {
    name: '200 hits at once, after a restart',
    sides: PERSISTENT,
    batch: { ...SMALL, atOnce: true },
    restarts: true,
    target: ['Workbox', 8],
  },
  {
    name: '100 KiB hit, after a restart',
    sides: PERSISTENT,
    batch: MEDIUM,
    restarts: true,
    target: ['Workbox', 1],
  },
  {
    name: '10 MiB hit, after a restart',
    sides: PERSISTENT,
    batch: LARGE,
    restarts: true,
    target: ['Workbox', 1],
  },
  {
    name: 'Network request',
    sides: CLIENTS,
    batch: { ...SMALL, kind: 'network' },
    slices: 10,
    target: ['fetch', 1.15],
    isOfTime: true,
  },
  {
    name: 'Network-first, with its write',
    sides: ['Wayhouse', 'Workbox'],
    batch: { ...SMALL, kind: 'network-first', count: 100 },
    target: ['Workbox', 2],
  },
];

/** Each round starts with another side, so that none always runs after the same one. */
function rotated<T>(list: T[], round: number): T[] {
  return list.map((item, index) => list[(index + round) % list.length] ?? item);
}

async function measure(work: Work, site: Site, samples: Samples): Promise<void> {
  const { name, batch, restarts, warmUps = 1 } = work;
  const isHit = batch.kind === 'hit';
  if (restarts) await site.tab.stopWorkers();
  for (let time = 0; time < (restarts ? 1 : warmUps); time++) await site.time(restarts ? WAKE : batch, isHit);
  const before = await site.tab.mainThreadTime();
  samples.add(name, site.name, (await site.time(batch, isHit)) / (batch.atOnce ? 1 : batch.count));
  if (!restarts && batch.kind !== 'network-first') {
    samples.add(
      `${name}: main thread`,
      site.name,
      ((await site.tab.mainThreadTime()) - before) / batch.count,
    );
  }
}

async function measureInSlices(
  { name, batch }: Work,
  slices: number,
  sites: Site[],
  samples: Samples,
): Promise<void> {
  const count = batch.count / slices;
  const totals = sites.map((site) => ({ site, time: 0, mainThread: 0 }));
  for (const site of sites) await site.time(batch);
  for (let slice = 0; slice < slices; slice++) {
    for (const total of rotated(totals, slice)) {
      const { site } = total;
      const before = await site.tab.mainThreadTime();
      total.time += await site.time({ ...batch, from: batch.from + slice * count, count });
      total.mainThread += (await site.tab.mainThreadTime()) - before;
    }
  }
  for (const { site, time, mainThread } of totals) {
    samples.add(name, site.name, time / batch.count);
    samples.add(`${name}: main thread`, site.name, mainThread / batch.count);
  }
}

async function comparePeers(browser: Browser): Promise<void> {
  const samples = new Samples();
  const sites: Site[] = [];
  for (const name of new Set([...CACHES, ...CLIENTS])) sites.push(await openSite(browser, name));
  for (const site of sites.filter(({ name }) => CACHES.includes(name))) {
    for (const batch of [WAKE, SMALL, MEDIUM, LARGE]) await site.time(batch);
  }
  const works = WORKS.filter(({ name }) => name.includes(process.env.ONLY ?? ''));
  for (let round = 0; round < ROUNDS; round++) {
    for (const work of works) {
      const turns = rotated(
        sites.filter(({ name }) => work.sides.includes(name)),
        round,
      );
      if (work.slices) await measureInSlices(work, work.slices, turns, samples);
      else for (const site of turns) await measure(work, site, samples);
    }
  }
  for (const site of sites) await site.close();
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of rotated<SideName>(['Wayhouse', 'Workbox', 'fetch'], round)) {
      const site = await openSite(browser, name);
      samples.add('First call of a first visit', name, site.firstCall);
      await site.close();
    }
  }
  const verdicts = works.map(({ name, target: [peer, times], isOfTime }) => {
    const ratiosOf = (side: SideName): number[] =>
      (isOfTime ? samples.ratios(name, side, peer) : samples.ratios(name, peer, side)).filter(
        Number.isFinite,
      );
    const [ours, bare] = [ratiosOf('Wayhouse'), ratiosOf('Bare probe')];
    const isMet = isOfTime ? median(ours) <= times : median(ours) >= times;
    const target = `${times}× the ${isOfTime ? 'time' : 'speed'} of ${peer}`;
    return [name, target, spread(ours), isMet ? 'met' : 'missed', bare.length > 0 ? spread(bare) : ''];
  });
  console.log(
    `${samples.toString()}\n\n${table(['Work', 'Target', 'Measured', '', 'Bare probe'], verdicts)}\n`,
  );
}

async function compareScales(browser: Browser): Promise<void> {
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
  for (let round = 0; round < ROUNDS; round++) {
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

const browser = await startChromium();
try {
  console.log(
    `${browser.version}, ${cpus().length} × ${cpus()[0]?.model}. Medians of ${ROUNDS} rounds, with their range.\n`,
  );
  const part = process.argv[2];
  if (part !== 'scale') await comparePeers(browser);
  if (part !== 'peers') await compareScales(browser);
  const sizes = Object.entries(IMPORTS).map(([name, imports]) => [name, figure(sizeOf(imports) / 1000)]);
  console.log(table(['Minified and gzipped', 'kB'], sizes));
} finally {
  await browser.close();
}
