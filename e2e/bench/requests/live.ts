// A list of 5,000 rows: one more subscriber beside TanStack Query's, and one more edit with few and many queued.
import { bundle } from '../../support/bundle.js';
import { ScriptedServer } from '../../support/server.js';
import type { Browser, Tab } from './devtools.js';
import type { Bench } from './part.js';
import { rotated, Samples, spread, table } from './samples.js';

interface Site {
  server: ScriptedServer;
  tab: Tab;
}

const [SUBSCRIBER, SHOWN, STORED] = [
  'One more subscriber',
  'One more edit, until shown',
  'One more edit, until stored',
];

async function openList(browser: Browser, queued: number): Promise<Site> {
  const server = await new ScriptedServer().start();
  server.keepAlive = true;
  server.files.set(
    '/wayhouse.js',
    bundle(`import * as bench from './e2e/bench/requests/live-page.js'; self.bench = bench;`, {
      minify: true,
    }),
  );
  server.on('/rows', { json: Array.from({ length: 5000 }, (_, at) => ({ id: at + 1, title: `Row ${at}` })) });
  server.on('*', { status: 503, headers: { 'retry-after': 3600 } });
  const tab = await browser.open(`${server.origin}/`);
  await tab.evaluate(`bench.start(${queued})`);
  return { server, tab };
}

export async function compareLiveReads({ browser, rounds }: Bench): Promise<void> {
  const [few, many] = [await openList(browser, 100), await openList(browser, 1000)];
  const sites = Object.entries({ '100 queued': few, '1,000 queued': many });
  const samples = new Samples();
  for (let round = 0; round < rounds; round++) {
    for (const side of rotated(['Wayhouse', 'A new collection', 'TanStack Query'], round))
      samples.add(SUBSCRIBER, side, await few.tab.evaluate<number>(`bench.subscribe('${side}', 200)`));
    for (const [column, { tab }] of rotated(sites, round)) {
      const { shown, stored } = await tab.evaluate<{ shown: number; stored: number }>('bench.editMore(8)');
      samples.add(SHOWN, column, shown);
      samples.add(STORED, column, stored);
    }
  }
  many.server.requests.length = 0;
  many.server.on('*', { status: 204 });
  await many.tab.evaluate('bench.drain()');
  const refetches = many.server.seen('/rows').length;
  const deliveries = many.server.requests.length - refetches;
  for (const [, { tab, server }] of sites) await tab.close().then(() => server.stop());

  const ratios = [
    [
      `${SUBSCRIBER}, against TanStack Query`,
      spread(samples.ratios(SUBSCRIBER, 'Wayhouse', 'TanStack Query')),
    ],
    ...[SHOWN, STORED].map((row) => [
      `${row}, at 1,000 against 100 (target: at most 1.5)`,
      spread(samples.ratios(row, '1,000 queued', '100 queued')),
    ]),
  ];
  console.log(`${samples.toString()}\n\n${table(['Time', 'Ratio'], ratios)}\n`);
  console.log(`Fetches of the list while ${deliveries} edits were delivered: ${refetches}\n`);
}
