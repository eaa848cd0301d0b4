// Scores Chromium's own cache and FOLLOW_HEADERS with `http-cache-tests`, in one run.
import { chromium } from '@playwright/test';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { findChromium, QUIET_FLAGS } from '../support/chromium.js';
import { semanticsSetup } from './semantics.js';
import { install, loadTests, runSuite, startServer, type Results, type SuiteTest } from './suite.js';

const SUITE = 'http-cache-tests@0.4.5';
const SEMANTICS = 'http-cache-semantics@4.3.0';
const KINDS = ['required', 'optimal'] as const;

const CHROMIUM = 'globalThis.fetcher = (url, init) => fetch(url, init); 0';
const WAYHOUSE = `{
  const http = createClient();
  globalThis.fetcher = (url, init) => http.fetch(url, { ...init, cacheMode: CacheMode.FOLLOW_HEADERS, retry: false });
  http.ready();
}`;

type Score = Record<(typeof KINDS)[number], number>;

/** Prints a cache's score. As on the suite's own pages, a test counts only if those that it depends on passed. */
function report(name: string, tests: SuiteTest[], results: Results, listsFailures: boolean): Score {
  const failure = (id: string): string | undefined => {
    const missing = tests.find((test) => test.id === id)?.depends_on?.find(failure);
    if (missing) return `depends on ${missing}`;
    const result = results[id];
    return result === true ? undefined : (result?.join(': ') ?? 'not run');
  };
  const score = { required: 0, optimal: 0 };
  for (const kind of KINDS) {
    const ids = tests.filter((test) => (test.kind ?? 'required') === kind).map(({ id }) => id);
    const failed = ids.filter(failure);
    score[kind] = ids.length - failed.length;
    console.log(`${name}: ${score[kind]} of ${ids.length} ${kind}`);
    if (listsFailures) for (const id of failed) console.log(`  ${id}: ${failure(id)}`);
  }
  return score;
}

const { values: flags } = parseArgs({
  options: { failures: { type: 'boolean' }, semantics: { type: 'boolean' } },
});
const folder = mkdtempSync(join(tmpdir(), 'wayhouse-http-cache-'));
const cleanUps: (() => unknown)[] = [() => rmSync(folder, { recursive: true, force: true })];
try {
  install(folder, flags.semantics ? [SUITE, SEMANTICS] : [SUITE]);
  const tests = await loadTests(folder);
  const server = await startServer(folder);
  cleanUps.unshift(() => server.close());
  const browser = await chromium.launch({ executablePath: findChromium(), args: QUIET_FLAGS });
  cleanUps.unshift(() => browser.close());
  const score = async (name: string, setup: string): Promise<Score> =>
    report(name, tests, await runSuite(browser, server, setup), flags.failures ?? false);

  console.log(`${SUITE} in Chromium ${browser.version()}`);
  const ours = await score('FOLLOW_HEADERS', WAYHOUSE);
  const theirs = await score("Chromium's cache", CHROMIUM);
  if (flags.semantics) await score(SEMANTICS, semanticsSetup(folder));
  if (KINDS.some((kind) => ours[kind] <= theirs[kind])) {
    console.error("FOLLOW_HEADERS must pass more required and more optimal tests than Chromium's cache");
    process.exitCode = 1;
  }
} finally {
  for (const cleanUp of cleanUps) await cleanUp();
}
