import { expect, test } from '@playwright/test';
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { JsonBackend } from '../live/json-backend.js';
import { bundle, workerScript } from '../support/bundle.js';
import { CUT, HOLD, RESET, ScriptedServer } from '../support/server.js';
import { ENGINES, launch } from './browsers.js';

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const FILE = Buffer.from(Array.from({ length: 5_000_000 }, (_, index) => (index % 251) + 1));
const WORKER = `const run = String(Math.random());
  serve({ outbox: { delay: 50 }, retry: { delay: 20 }, interceptors: [(chain) => {
    chain.request.headers.set('x-run', run);
    return chain.proceed(chain.request);
  }] })`;

/** As an app's build leaves the library. The other browser tests run it as it is written. */
const LOWERED = { target: 'es2018' };

const EXPECTED = {
  transport: 'service-worker',
  modes: ['CacheMissError', 'network A', 'network B', 'cache B', 'network C', 'cache C', 'cache C'],
  followHeaders: ['network', 'revalidated', 'cache'],
  largeEntry: sha256(FILE),
  retries: 'third time',
  cutBody: 'NetworkError',
  cutChunks: { ours: 'NetworkError', fetch: 'TypeError' },
  tinyGzip: 'A',
  cancel: ['AbortError', 'released'],
  bodies: ['content', 'from a Request', 'stream'],
  replies: ['9223372036854775807', 'é', 'ParseError'],
  streams: { fetched: sha256(FILE), first: 1, lines: ['a', 'b', 'c'], events: ['first', 'after 1'] },
  download: [sha256(FILE), 1, ['complete']],
  upload: [sha256(FILE), true, true],
  outbox: ['one', 'two'],
  watch: [1, 2],
  live: {
    shown: ['Milk,Eggs', 'Milk,Eggs,Tea', 'Milk,Eggs,Green tea', 'Eggs,Green tea'],
    rows: [
      { id: 2, title: 'Eggs' },
      { id: 3, title: 'Green tea' },
    ],
  },
  idle: { works: true, restarted: true },
  long: 'after 75 seconds',
};

/** WebKitGTK may keep an idle worker, and hides from every script that a body with no length was cut. */
const webKitsOwn = (results) => ({
  idle: { works: true, restarted: expect.any(Boolean) },
  ...(results.cutChunks.fetch === 'cut' && { cutChunks: { ours: 'cut', fetch: 'cut' } }),
});

function script(server) {
  server.files.set(
    '/',
    '<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><script src="/scenarios.js"></script>',
  );
  server.files.set(
    '/scenarios.js',
    bundle(`import { runAll } from './e2e/engines/scenarios.js'; runAll();`, LOWERED),
  );
  for (const scope of ['quick', 'idle', 'long'])
    server.files.set(`/${scope}/sw.js`, workerScript(WORKER, LOWERED));
  const echo = ({ body, headers }) => ({
    body,
    headers: { 'content-type': headers['content-type'] ?? 'text/plain' },
  });
  server.on('/modes', 'A', 'B', 'C', RESET);
  server.on(
    '/etag',
    { body: 'A', headers: { etag: '"1"', 'cache-control': 'no-cache' } },
    { status: 304, headers: { etag: '"1"', 'cache-control': 'max-age=600' } },
  );
  server.on('/file', { body: FILE });
  server.on('/flaky', RESET, { status: 503 }, 'third time');
  server.on('/cut', CUT);
  server.on(
    '/cut-chunks',
    ({ response }) => void response.writeHead(200).write('cut', () => response.socket.end()),
  );
  server.on('/tiny-gzip', { body: gzipSync('A'), headers: { 'content-encoding': 'gzip' } });
  server.on('/held', HOLD);
  server.on('/once-held', () => server.arrival('/held').then(() => ''));
  server.on('/once-released', () => server.seen('/held')[0].closed.then(() => 'released'));
  server.on('/echo', echo);
  server.on(
    '/endless',
    ({ response }) =>
      void response.writeHead(200, { 'content-type': 'application/x-ndjson' }).write('a\r\nb\nc\n'),
  );
  server.on('/events', ({ headers: { 'last-event-id': id } }) => ({
    body: `retry: 10\nid: 1\ndata: ${id ? `after ${id}` : 'first'}\n\n`,
    headers: { 'content-type': 'text/event-stream' },
  }));
  server.on(
    '/resumable',
    ({ response }) =>
      void response
        .writeHead(200, { etag: '"f"', 'content-length': FILE.length })
        .write(FILE.subarray(0, 3_000_000), () => setTimeout(() => response.destroy(), 1000)),
    ({ headers }) => {
      const from = Number(/\d+/.exec(headers.range));
      return {
        status: 206,
        body: FILE.subarray(from),
        headers: { etag: '"f"', 'content-range': `bytes ${from}-${FILE.length - 1}/${FILE.length}` },
      };
    },
  );
  server.on('/upload', { status: 503 }, ({ body }) => sha256(body));
  server.on('/write', { status: 503 }, echo);
  server.on('/watched', '1');
  server.on('/run', ({ headers }) => headers['x-run']);
  server.on('/long', () => sleep(75_000, 'after 75 seconds', { ref: false }));
}

async function runScenarios(engine) {
  const program = engine.find();
  if (!program) return undefined;
  const server = await new ScriptedServer().start();
  script(server);
  const todos = [
    { id: 1, title: 'Milk' },
    { id: 2, title: 'Eggs' },
  ];
  const backend = await new JsonBackend({ todos }).standBehind(server);
  let writes = 0;
  // The first writes fail, so that the edits are shown from the outbox.
  backend.gate = ({ path, method }, pass) =>
    !path.startsWith('/todos') ? '' : method !== 'GET' && ++writes <= 2 ? { status: 503 } : pass();
  const stop = launch(engine, program, `${server.origin}/`);
  const deadline = sleep(150_000, { body: '"no report"' }, { ref: false });
  const reports = Object.keys(EXPECTED).map(async (name) => [
    name,
    JSON.parse(String((await Promise.race([server.arrival(`/report/${name}`), deadline])).body)),
  ]);
  const results = Object.fromEntries(await Promise.all(reports));
  await stop();
  await server.stop();
  backend.stop();
  return { results, server };
}

// One test, so that the browsers sleep through their 75 seconds together.
test('the same scenarios hold in every engine, with no debugger attached', async () => {
  test.setTimeout(200_000);
  const names = Object.keys(ENGINES).filter((name) =>
    (process.env.ENGINES ?? name).toLowerCase().includes(name.toLowerCase()),
  );
  expect(names, 'the engines that ENGINES names').not.toEqual([]);
  const runs = await Promise.all(names.map((name) => runScenarios(ENGINES[name])));
  for (const [index, name] of names.entries()) {
    if (!runs[index]) {
      expect.soft(process.env.CI, `${name} is not installed`).toBeUndefined();
      console.warn(`${name} is not installed, and was not tested`);
      continue;
    }
    const { results, server } = runs[index];
    expect.soft(results, name).toEqual({ ...EXPECTED, ...(name === 'WebKit' && webKitsOwn(results)) });
    expect.soft(server.seen('/long'), `${name}: the long POST is sent once`).toHaveLength(1);
    expect
      .soft(server.seen('/resumable')[1]?.headers.range, `${name}: the download resumes`)
      .toMatch(/^bytes=[1-9]/);
    expect
      .soft(
        server.seen('/write').map(({ body }) => String(body)),
        `${name}: writes keep their order`,
      )
      .toEqual(['one', 'one', 'two']);
  }
});
