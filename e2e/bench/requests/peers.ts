// Hits and requests on loopback, beside other libraries. ONLY picks work by a part of its name.
import type { Bench } from './part.js';
import { median, rotated, Samples, spread, table } from './samples.js';
import type { Batch, SideName } from './sides.js';
import { openSite, type Site } from './site.js';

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
  peer: SideName;
  /** How many times the peer's speed we are to have. */
  target?: number;
  /** The target is the most times its time that we may take. */
  isOfTime?: boolean;
}

const WORKS: Work[] = [
  { name: '1 KiB hit, warm', sides: CACHES, batch: SMALL, warmUps: 3, peer: 'Workbox' },
  {
    name: '1 KiB hit, after a restart',
    sides: PERSISTENT,
    batch: SMALL,
    restarts: true,
    peer: 'Workbox',
    target: 4,
  },
  {
    name: '200 hits at once, after a restart',
    sides: PERSISTENT,
    batch: { ...SMALL, atOnce: true },
    restarts: true,
    peer: 'Workbox',
    target: 8,
  },
  {
    name: '100 KiB hit, after a restart',
    sides: PERSISTENT,
    batch: MEDIUM,
    restarts: true,
    peer: 'Workbox',
    target: 1,
  },
  {
    name: '10 MiB hit, after a restart',
    sides: PERSISTENT,
    batch: LARGE,
    restarts: true,
    peer: 'Workbox',
    target: 1,
  },
  {
    name: 'Network request',
    sides: CLIENTS,
    batch: { ...SMALL, kind: 'network' },
    slices: 10,
    peer: 'fetch',
    target: 1.15,
    isOfTime: true,
  },
  {
    name: 'Network-first, with its write',
    sides: ['Wayhouse', 'Workbox'],
    batch: { ...SMALL, kind: 'network-first', count: 100 },
    peer: 'Workbox',
    target: 2,
  },
];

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

export async function comparePeers({ browser, rounds }: Bench): Promise<void> {
  const samples = new Samples();
  const sites: Site[] = [];
  for (const name of new Set([...CACHES, ...CLIENTS])) sites.push(await openSite(browser, name));
  for (const site of sites.filter(({ name }) => CACHES.includes(name))) {
    for (const batch of [WAKE, SMALL, MEDIUM, LARGE]) await site.time(batch);
  }
  const works = WORKS.filter(({ name }) => name.includes(process.env.ONLY ?? ''));
  for (let round = 0; round < rounds; round++) {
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
  for (let round = 0; round < rounds; round++) {
    for (const name of rotated<SideName>(['Wayhouse', 'Workbox', 'fetch'], round)) {
      const site = await openSite(browser, name);
      samples.add('First call of a first visit', name, site.firstCall);
      await site.close();
    }
  }
  const verdicts = works.map(({ name, peer, target, isOfTime }) => {
    const ratiosOf = (side: SideName): number[] =>
      (isOfTime ? samples.ratios(name, side, peer) : samples.ratios(name, peer, side)).filter(
        Number.isFinite,
      );
    const [ours, bare] = [ratiosOf('Wayhouse'), ratiosOf('Bare probe')];
    const isMet = target && (isOfTime ? median(ours) <= target : median(ours) >= target);
    return [
      `${name}, as a multiple of the ${isOfTime ? 'time' : 'speed'} of ${peer}`,
      target ? `${target}×` : 'none',
      spread(ours),
      target ? (isMet ? 'met' : 'missed') : '',
      bare.length > 0 ? spread(bare) : '',
    ];
  });
  console.log(
    `${samples.toString()}\n\n${table(['Work', 'Target', 'Measured', '', 'Bare probe'], verdicts)}\n`,
  );
}
