import type { BrowserContext, Page } from '@playwright/test';
import { setTimeout as sleep } from 'node:timers/promises';
import { killWorker } from '../kit/kill-worker.js';
import { bundle } from '../support/bundle.js';
import { CUT, RESET, ScriptedServer, type Script } from '../support/server.js';
import type { Tally } from './driver.js';
import { heapSizes } from './heap.js';
import { bodyOf, seededRandom } from './model.js';

const TABS = 3;
const WIDTH = 12;
/** How long the calls of a round may take once its fault is over, before they count as unsettled. */
const PATIENCE = 90_000;
const QUOTA = 1_000_000;
const FAULTS = ['kill', 'update', 'reload', 'resets', 'offline'] as const;

export interface SoakOptions {
  seed: number;
  /** Each round has one fault. The calm rounds after them have none, so that one worker's heap can be followed. */
  rounds: number;
  calmRounds: number;
  callsPerRound: number;
}

export interface SoakReport {
  calls: number;
  succeeded: number;
  /** Calls that were under way in a page when it was reloaded. */
  abandoned: number;
  unsettled: number;
  wrong: string[];
  plainPosts: number;
  sentTwice: string[];
  queuedWrites: number;
  lost: string[];
  faults: Record<string, number>;
  /** How often the cache made room. Its budget is far off, so only the quota causes that. */
  evictions: number;
  /** Bytes after each calm round: of the tab that is never reloaded, and of the worker. */
  heaps: { page: number; worker: number }[];
}

/** Runs mixed calls from three tabs under random faults. The context needs a profile of its own. */
export async function soak(context: BrowserContext, options: SoakOptions): Promise<SoakReport> {
  const random = seededRandom(options.seed);
  const pick = (below: number): number => Math.floor(random() * below);
  const server = await new ScriptedServer().start();
  const traffic = scriptServer(server, seededRandom(options.seed + 1));
  const deploy = (version: number): void =>
    server.worker(`serve({ outbox: { delay: 50, maxDelay: 500 } }) // ${version}`);
  const report: SoakReport = {
    calls: 0,
    succeeded: 0,
    abandoned: 0,
    unsettled: 0,
    wrong: [],
    plainPosts: 0,
    sentTwice: [],
    queuedWrites: 0,
    lost: [],
    faults: {},
    evictions: 0,
    heaps: [],
  };
  const queued: string[] = [];
  deploy(0);

  const steady = await context.newPage();
  const tabs = [steady, ...(await Promise.all(Array.from({ length: TABS - 1 }, () => context.newPage())))];
  for (const tab of tabs) await tab.goto(server.origin);
  const session = await context.newCDPSession(steady);
  await session.send('Storage.overrideQuotaForOrigin', { origin: server.origin, quotaSize: QUOTA });
  for (const tab of tabs) await tab.evaluate('soak.finish()');

  await steady.evaluate(`self.evictions = 0;
    (self.news = new BroadcastChannel('wayhouse:cache:/')).onmessage = ({ data }) => (evictions += data.type === 'evicted'); 0`);

  async function collect(tab: Page, pending: 'abandoned' | 'unsettled'): Promise<void> {
    const tally = await tab.evaluate<Tally>('run.tally');
    report.calls += tally.started;
    report.succeeded += tally.succeeded;
    report[pending] += tally.started - tally.settled;
    report.wrong.push(...tally.wrong);
    queued.push(...tally.queued);
  }

  let runs = 0;
  const start = (tab: Page, count: number): Promise<unknown> =>
    tab.evaluate(
      `void (self.run = soak.drive('tab${tabs.indexOf(tab)}', ${options.seed * 100_000 + runs++}, ${count}, ${WIDTH}))`,
    );
  const share = Math.ceil(options.callsPerRound / TABS);
  const inflict: Record<(typeof FAULTS)[number], (round: number) => Promise<unknown>> = {
    kill: () => killWorker(steady),
    update: (round) => {
      deploy(round + 1);
      return steady.evaluate(
        'navigator.serviceWorker.ready.then((registration) => void registration.update().catch(() => {}))',
      );
    },
    reload: async () => {
      const tab = tabs[1 + pick(TABS - 1)] ?? steady;
      const before = report.calls;
      await collect(tab, 'abandoned');
      await tab.reload();
      await start(tab, share - (report.calls - before));
    },
    resets: async () => {
      traffic.failureRate = 0.5;
      await sleep(300);
      traffic.failureRate = 0.01;
    },
    offline: async () => {
      await server.stop();
      await sleep(100 + pick(300));
      await server.start();
    },
  };

  for (let round = 0; round < options.rounds + options.calmRounds; round++) {
    await Promise.all(tabs.map((tab) => start(tab, share)));
    // The first rounds have one fault of each kind, and the rest are drawn.
    const fault = round < options.rounds ? (FAULTS[round] ?? FAULTS[pick(FAULTS.length)]) : undefined;
    if (fault) {
      await steady.waitForFunction(`run.tally.settled >= ${pick(share / 2)}`, null, {
        polling: 10,
        timeout: PATIENCE,
      });
      await inflict[fault](round);
      report.faults[fault] = (report.faults[fault] ?? 0) + 1;
    }
    const ended = Promise.all(tabs.map((tab) => tab.evaluate('run.done.then(() => {})')));
    await Promise.race([ended, sleep(PATIENCE, undefined, { ref: false })]);
    for (const tab of tabs) await collect(tab, 'unsettled');
    server.requests.length = 0;
    if (report.unsettled > 0) break;
    if (!fault) report.heaps.push(await steady.evaluate('soak.finish()').then(() => heapSizes(steady)));
  }

  traffic.failureRate = 0;
  for (let tries = 0; tries < 5 && (await steady.evaluate<number>('soak.finish()')) > 0;) tries++;
  await server.stop();
  return {
    ...report,
    evictions: await steady.evaluate<number>('evictions'),
    plainPosts: traffic.posts.size,
    sentTwice: [...traffic.posts].flatMap(([id, times]) => (times > 1 ? [id] : [])),
    queuedWrites: queued.length,
    lost: queued.filter((id) => !traffic.applied.has(id)),
  };
}

interface Traffic {
  failureRate: number;
  /** How often each plain POST came, and the queued writes that were accepted. */
  posts: Map<string, number>;
  applied: Set<string>;
}

function scriptServer(server: ScriptedServer, random: () => number): Traffic {
  const traffic: Traffic = { failureRate: 0.01, posts: new Map(), applied: new Set() };
  const failure = (): Script | undefined =>
    random() < traffic.failureRate ? [RESET, CUT, { status: 503 }][Math.floor(random() * 3)] : undefined;
  server.files.set('/wayhouse.js', bundle(`import * as soak from './e2e/soak/driver.js'; self.soak = soak;`));
  server.on(
    '*',
    ({ path }) =>
      failure() ?? { body: bodyOf(path.slice('/item/'.length)), headers: { 'cache-control': 'max-age=1' } },
  );
  server.on('/plain', ({ body }) => {
    traffic.posts.set(String(body), (traffic.posts.get(String(body)) ?? 0) + 1);
    return failure() ?? String(body);
  });
  server.on('/queued', ({ body }) => {
    const failed = failure();
    // A cut 200 has still been applied.
    if (!failed || failed === CUT) traffic.applied.add(String(body));
    return failed ?? '';
  });
  return traffic;
}
