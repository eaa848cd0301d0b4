import { HOLD, RESET, type Script, type ScriptedServer } from '../support/server.js';

/** More than a hit carries in one piece. */
const LARGE = 4_500_000;

/** The entry of a page that has `tour` as a global. */
export const TOUR_PAGE = `import { tour } from './e2e/compatibility/tour.js'; Object.assign(globalThis, { tour });`;

export const TOUR_RESULTS = {
  transport: 'service-worker',
  modes: ['CacheMissError', 'network A', 'network B', 'cache B', 'network C', 'cache C'],
  followHeaders: ['network', 'revalidated', 'cache'],
  largeEntry: LARGE,
  writes: [{ é: 1 }, 'fetched', 'up', true],
  errors: [404, 'NetworkError', 'TimeoutError', 'ParseError'],
  operators: {
    retried: 'third time',
    timedOut: 'TimeoutError',
    scoped: 'AbortError',
    counted: [2, 4],
    isClosed: true,
  },
  streams: { fetched: LARGE, lines: ['a', 'b', 'c'], afterLeaving: 'closed', events: ['first', 'after 1'] },
  watch: [1, 'put', 2, 'reset', 3],
  identity: ['ann', 'ann', 'Bearer ann', undefined, 'CacheMissError'],
  outbox: ['HttpStatusError', 'note', 2, 'one', 'two'],
  downloads: { fraction: 1, streamed: LARGE, states: ['file complete'], size: LARGE, left: [] },
  controls: { steps: ['started', 'end'], entries: ['/me'], count: 1, maxRequests: 7, held: 'AbortError' },
  io: ['-9007199254740993', 'é', 'last'],
};

/** Serves the page's script and the worker's, and answers the requests of `tour.ts`. */
export function serveTour(server: ScriptedServer, page: string, worker: string): void {
  const echo: Script = ({ body }) => ({ body });
  server.files.set('/wayhouse.js', page).set('/sw.js', worker);
  server.on('/modes', 'A', 'B', 'C', RESET);
  server.on(
    '/etag',
    { body: 'A', headers: { etag: '"1"', 'cache-control': 'no-cache' } },
    { status: 304, headers: { etag: '"1"', 'cache-control': 'max-age=600' } },
  );
  server.on('/large', { body: Buffer.alloc(LARGE, 'x') });
  server.on('/echo', echo);
  server.on('/reset', RESET);
  server.on('/held', HOLD);
  server.on('/flaky', RESET, { status: 503 }, 'third time');
  server.on(
    '/endless',
    ({ response }) =>
      void response.writeHead(200, { 'content-type': 'application/x-ndjson' }).write('a\r\nb\nc\n'),
  );
  server.on('/once-left', async () => (await server.arrival('/endless')).closed.then(() => 'closed'));
  server.on('/events', ({ headers: { 'last-event-id': id } }) => ({
    body: `retry: 10\nid: 1\ndata: ${id ? `after ${String(id)}` : 'first'}\n\n`,
    headers: { 'content-type': 'text/event-stream' },
  }));
  server.on('/watched', '1', '2', '3');
  server.on('/me', ({ headers }) => headers.authorization ?? 'no one');
  server.on('/refused', { status: 422 }, echo);
}
