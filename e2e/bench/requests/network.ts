// Wayhouse on its default options beside plain fetch, over a link with a real network's delay and bandwidth.
import { bundle } from '../../support/bundle.js';
import type { Script } from '../../support/server.js';
import type { NetworkSide, Requests } from './network-page.js';
import type { Bench } from './part.js';
import { median, rotated, Samples, spread, table } from './samples.js';
import { MEGABITS, ROUND_TRIP, startRemoteServer } from './slow-network.js';

interface Work extends Omit<Requests, 'url'> {
  name: string;
  path: string;
  isCrossOrigin?: boolean;
  /** Each round asks for a new URL. Otherwise the first round follows one that is not timed. */
  isFirstTime?: boolean;
  /** The most times plain fetch's time that we may take. */
  target: number;
}

const BURST = { path: '/item/{n}', count: 60, atOnce: true, target: 1.15 };
const TOKEN = { path: '/item', count: 5, hasToken: true, isCrossOrigin: true, target: 1.05 };
const LIST = { path: '/list', count: 5, isNetworkFirst: true, target: 1.05 };

const WORKS: Work[] = [
  { ...BURST, name: '60 GETs at once' },
  { ...BURST, name: '60 GETs at once, to another origin', isCrossOrigin: true },
  { ...TOKEN, name: '5 POSTs with a token, to another origin', method: 'POST' },
  { ...TOKEN, name: '5 GETs of one URL, likewise' },
  { ...TOKEN, name: 'The same with an identity set', isSignedIn: true },
  { ...TOKEN, name: 'The same for a URL that is new', isFirstTime: true },
  { ...LIST, name: '5 network-first reads of an unchanged 200 kB list' },
  { ...LIST, name: 'The same from another origin', isCrossOrigin: true },
];

const CORS = {
  'access-control-allow-origin': '*',
  'access-control-allow-headers': 'authorization, content-type',
  'access-control-max-age': 600,
};

const api: Script = ({ method, path, headers }) => {
  if (method === 'OPTIONS') return { status: 204, headers: CORS };
  if (!path.endsWith('/list'))
    return { json: { path, text: 'x'.repeat(1000) }, headers: { ...CORS, 'cache-control': 'no-store' } };
  const listHeaders = { ...CORS, 'cache-control': 'no-cache', etag: '"1"' };
  // As Express decides it.
  const isUnchanged = headers['if-none-match'] === '"1"' && !headers['cache-control']?.includes('no-cache');
  return isUnchanged
    ? { status: 304, headers: listHeaders }
    : { json: { path, text: 'x'.repeat(200_000) }, headers: listHeaders };
};

export async function compareOnNetwork({ browser, rounds }: Bench): Promise<void> {
  const [own, other] = [await startRemoteServer(), await startRemoteServer()];
  for (const { server } of [own, other]) server.on('*', api);
  own.server.files.set(
    '/wayhouse.js',
    bundle(`import * as bench from './e2e/bench/requests/network-page.js'; self.bench = bench;`, {
      minify: true,
    }),
  );
  const samples = new Samples();
  try {
    const tab = await browser.open(`${own.origin}/`);
    for (const [index, work] of WORKS.entries()) {
      const { origin, server } = work.isCrossOrigin ? other : own;
      await tab.evaluate(`bench.setIdentity(${work.isSignedIn === true})`);
      for (let round = 0; round <= rounds; round++) {
        for (const side of rotated<NetworkSide>(['Wayhouse', 'fetch'], round)) {
          // Each side has URLs of its own, so neither gains from the other's preflights and copies.
          const url = `${origin}/${side}/${index}/${work.isFirstTime ? round : 0}${work.path}`;
          server.requests.length = 0;
          const ms = await tab.evaluate<number>(`bench.time('${side}', ${JSON.stringify({ ...work, url })})`);
          const count = server.requests.filter(({ method }) => method !== 'OPTIONS').length;
          if (count !== work.count) throw new Error(`${side} made ${count} requests, not ${work.count}`);
          if (round > 0) samples.add(work.name, side, ms);
        }
      }
    }
  } finally {
    await Promise.all([own.close(), other.close()]);
  }
  const verdicts = WORKS.map(({ name, target }) => {
    const ratios = samples.ratios(name, 'Wayhouse', 'fetch');
    return [name, `at most ${target}×`, spread(ratios), median(ratios) <= target ? 'met' : 'missed'];
  });
  console.log(
    `HTTP/2 with a round trip of ${ROUND_TRIP} ms and ${MEGABITS} Mbit/s.\n\n${samples.toString()}\n`,
  );
  console.log(`${table(["Time against plain fetch's", 'Target', 'Measured', ''], verdicts)}\n`);
}
