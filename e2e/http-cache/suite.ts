// Installs `http-cache-tests` outside the project, and runs it in a page against its own server code.
import type { Browser } from '@playwright/test';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundle, pageLibrary, workerScript } from '../support/bundle.js';

export interface SuiteTest {
  id: string;
  kind?: 'required' | 'optimal' | 'check';
  depends_on?: string[];
  browser_skip?: boolean;
}

/** By test: `true`, or the name and message of its failure. */
export type Results = Record<string, true | [string, string]>;

type Handler = (segments: string[], request: IncomingMessage, response: ServerResponse) => void;

/** Some tests allow an entry two seconds of life, which a longer queue would use up. */
const TESTS_AT_ONCE = 20;

export function install(folder: string, packages: string[]): void {
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  const flags = ['--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error', '--prefix', folder];
  execFileSync('npm', ['install', ...flags, ...packages], {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
}

function suiteFile(folder: string, path: string): string {
  return join(folder, 'node_modules', 'http-cache-tests', path);
}

async function load<T>(folder: string, path: string): Promise<T> {
  const module: { default: T } = await import(pathToFileURL(suiteFile(folder, path)).href);
  return module.default;
}

/** The tests that apply to a browser's cache. */
export async function loadTests(folder: string): Promise<SuiteTest[]> {
  const groups = await load<{ tests: SuiteTest[] }[]>(folder, 'tests/index.mjs');
  return groups.flatMap(({ tests }) => tests).filter((test) => !test.browser_skip);
}

/** The package's own server listens on every interface and serves files, so only its handlers are used. */
export async function startServer(folder: string): Promise<Server> {
  const handlers = new Map<string, Handler>();
  for (const name of ['config', 'test', 'state']) {
    handlers.set(name, await load<Handler>(folder, `server/handle-${name}.mjs`));
  }
  const runner = bundle(`
    import tests from ${JSON.stringify(suiteFile(folder, 'tests/index.mjs'))};
    import { runTests, getResults } from ${JSON.stringify(suiteFile(folder, 'client/runner.mjs'))};
    globalThis.runSuite = (fetcher) => runTests(tests, fetcher, true, location.origin, ${TESTS_AT_ONCE}).then(getResults);`);
  const files = new Map([
    ['', '<!doctype html><link rel="icon" href="data:,"><script src="/page.js"></script>'],
    ['page.js', pageLibrary() + runner],
    ['sw.js', workerScript('serve()')],
  ]);
  const server = createServer((request, response) => {
    const [, first = '', ...segments] = (request.url ?? '').replace(/\?.*/, '').split('/');
    const handler = handlers.get(first);
    if (handler) return handler(segments, request, response);
    const type = `text/${first ? 'javascript' : 'html'}; charset=utf-8`;
    response.writeHead(files.has(first) ? 200 : 404, { 'content-type': type }).end(files.get(first));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

/** `setup` is a script that sets the global `fetcher`, through which the suite makes its requests. */
export async function runSuite(browser: Browser, server: Server, setup: string): Promise<Results> {
  const page = await browser.newPage();
  // A server that listens on a port has this kind of address.
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  await page.evaluate(setup);
  const results = await page.evaluate<Results>('runSuite(fetcher)');
  await page.close();
  return results;
}
