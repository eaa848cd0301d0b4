import type { BrowserContext, Page } from '@playwright/test';
import { setTimeout as sleep } from 'node:timers/promises';
import { killWorker } from '../kit/kill-worker.js';
import type { screen, Tally } from './driver.js';
import { heapSizes } from './heap.js';
import { PEOPLE, seededRandom } from './model.js';
import { emptyReport, type SoakReport } from './report.js';
import { SoakServer } from './server.js';

const TABS = 3;
const WIDTH = 12;
/** How long the calls of a round may take once its fault is over, before they count as unsettled. */
const PATIENCE = 90_000;
const QUOTA = 1_000_000;
export const FAULTS = ['expiry', 'kill', 'update', 'reload', 'failures', 'outage', 'slowWrite'] as const;

export interface SoakOptions {
  seed: number;
  /** Each has one fault, and every second one a change of person at the same time. */
  rounds: number;
  /** These follow and have neither, so that one worker's heap can be followed. */
  calmRounds: number;
  callsPerRound: number;
  /** How long the server takes over a slow write. */
  slowWrite: number;
}

/** Runs mixed calls from three tabs under random faults. The context needs a profile of its own. */
export async function soak(context: BrowserContext, options: SoakOptions): Promise<SoakReport> {
  const server = new SoakServer(seededRandom(options.seed + 1));
  await server.start();
  return runRounds(context, server, options).finally(() => server.stop());
}

async function runRounds(
  context: BrowserContext,
  server: SoakServer,
  options: SoakOptions,
): Promise<SoakReport> {
  const random = seededRandom(options.seed);
  const pick = (below: number): number => Math.floor(random() * below);
  const report = emptyReport();
  const queued: string[] = [];
  let person = 'ann';

  const steady = await context.newPage();
  const tabs = [steady, ...(await Promise.all(Array.from({ length: TABS - 1 }, () => context.newPage())))];
  const inAll = (code: string): Promise<unknown> => Promise.all(tabs.map((tab) => tab.evaluate(code)));
  for (const tab of tabs) await tab.goto(server.origin);
  const session = await context.newCDPSession(steady);
  const setQuota = (quotaSize: number): Promise<unknown> =>
    session.send('Storage.overrideQuotaForOrigin', { origin: server.origin, quotaSize });
  await setQuota(QUOTA);
  await steady.evaluate(`soak.signIn('${person}')`);
  await inAll(`void soak.begin('${person}')`);
  await steady.evaluate(`self.evictions = 0;
    (self.news = new BroadcastChannel('wayhouse:cache:/')).onmessage = ({ data }) => (evictions += data.type === 'evicted'); 0`);

  /** `then` runs in the same task, so that it can stop the page from making calls that would not be counted. */
  async function collect(tab: Page, pending: 'abandoned' | 'unsettled', then = ''): Promise<void> {
    const [tally, { updates, leaks }] = await tab.evaluate<[Tally, typeof screen]>(
      `(() => { const seen = structuredClone([run.tally, soak.screen]); Object.assign(soak.screen, { updates: 0, leaks: [] }); ${then}; return seen; })()`,
    );
    report.calls += tally.started;
    report.succeeded += tally.succeeded;
    report.ended += tally.ended;
    report[pending] += tally.started - tally.settled;
    report.refusedWrites += tally.refused;
    report.liveUpdates += updates;
    report.wrong.push(...tally.wrong);
    report.leaks.push(...leaks);
    queued.push(...tally.queued);
  }

  /**
   * Chromium counts a few megabytes of deleted records against the quota, so ours is often full with nothing stored.
   * No sign-in can be stored then, however much gives way.
   */
  async function withRoom(signIn: () => Promise<unknown>): Promise<void> {
    await setQuota(QUOTA + 10_000_000);
    await signIn();
    await setQuota(QUOTA);
  }

  async function changePerson(next: string, tab: Page, clearsFirst: boolean): Promise<void> {
    await inAll(`soak.expectChange('${next}')`);
    await withRoom(() => tab.evaluate(`soak.signOut(${clearsFirst}).then(() => soak.signIn('${next}'))`));
    await inAll(`soak.goOnAs('${(person = next)}')`);
  }

  let runs = 0;
  const start = (tab: Page, count: number): Promise<unknown> =>
    tab.evaluate(
      `void (self.run = soak.drive('tab${tabs.indexOf(tab)}', ${options.seed * 100_000 + runs++}, ${count}, ${WIDTH}))`,
    );
  const share = Math.ceil(options.callsPerRound / TABS);
  const inflict: Record<(typeof FAULTS)[number], () => Promise<unknown>> = {
    expiry: async () => {
      server.expireSessions();
      await sleep(500);
      await withRoom(() => steady.evaluate(`soak.signIn('${person}')`));
    },
    kill: () => killWorker(steady),
    update: () => {
      server.version++;
      return steady.evaluate(
        'navigator.serviceWorker.ready.then((registration) => void registration.update().catch(() => {}))',
      );
    },
    reload: async () => {
      const tab = tabs[1 + pick(TABS - 1)] ?? steady;
      const before = report.calls;
      await collect(tab, 'abandoned', "soak.expectChange('')");
      await tab.reload();
      await tab.evaluate(`void soak.begin('${person}')`);
      await start(tab, share - (report.calls - before));
    },
    failures: async () => {
      server.faultRate = 0.5;
      await sleep(300);
      server.faultRate = 0.01;
    },
    outage: async () => {
      await server.stop();
      await sleep(100 + pick(300));
      await server.start();
    },
    slowWrite: async () => (server.slowWrite = options.slowWrite),
  };

  async function disturb(round: number): Promise<void> {
    // The first rounds have one fault of each kind, and the rest are drawn.
    const fault = FAULTS[round] ?? FAULTS[pick(FAULTS.length)] ?? 'kill';
    report.faults[fault] = (report.faults[fault] ?? 0) + 1;
    await steady.waitForFunction(`run.tally.settled >= ${pick(share / 2)}`, null, {
      polling: 10,
      timeout: PATIENCE,
    });
    const inflicting = inflict[fault]();
    const isChange = round % 2 === 1;
    // These two faults act as the person who is signed in, so they come before a change.
    if (!isChange || fault === 'expiry' || fault === 'reload') await inflicting;
    if (!isChange) return;
    const next = PEOPLE.filter((other) => other !== person)[pick(PEOPLE.length - 1)] ?? person;
    await Promise.all([
      inflicting,
      changePerson(next, tabs[pick(TABS)] ?? steady, report.changesOfPerson++ % 2 === 0),
    ]);
  }

  for (let round = 0; round < options.rounds + options.calmRounds; round++) {
    await Promise.all(tabs.map((tab) => start(tab, share)));
    if (round < options.rounds) await disturb(round);
    await Promise.race([inAll('run.done.then(() => {})'), sleep(PATIENCE, undefined, { ref: false })]);
    for (const tab of tabs) await collect(tab, 'unsettled');
    if (report.unsettled > 0) break;
    for (const other of await steady.evaluate<string[]>('soak.peopleInStorage()'))
      if (other !== person)
        report.leaks.push(`An item of ${other} was stored in round ${round}, under ${person}`);
    if (round >= options.rounds)
      report.heaps.push(await steady.evaluate('soak.flush()').then(() => heapSizes(steady)));
  }

  // Each person's writes wait for their return.
  server.faultRate = 0;
  for (const next of [...PEOPLE.filter((other) => other !== person), person]) {
    await changePerson(next, steady, false);
    for (let tries = 0; tries < 5 && (await steady.evaluate<number>('soak.flush()')) > 0;) tries++;
  }
  const marks = [...server.posts];
  return {
    ...report,
    evictions: await steady.evaluate<number>('evictions'),
    checkedRequests: server.checked,
    wrongCredentials: server.wrongCredentials,
    redirected: server.redirected,
    plainPosts: marks.length,
    resentByUs: marks.flatMap(([id, attempts]) => (new Set(attempts).size > 1 ? [id] : [])),
    resentByBrowser: marks.filter(([, attempts]) => new Set(attempts).size < attempts.length).length,
    queuedWrites: queued.length,
    lost: queued.filter((id) => !server.applied.has(id)),
  };
}
