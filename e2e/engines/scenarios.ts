// The page of the engine tests. It runs each scenario and posts what it saw, which the test then judges.
import { CacheMode, createClient, type Client, type Progress } from '../../client/index.js';
import { buffer } from '../../client/io/index.js';
import { collection } from '../../client/live/index.js';

type Scenario = (http: Client) => Promise<unknown>;

const nameOf = (error: unknown): string => (error instanceof Error ? error.name : String(error));
const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

async function collect<T>(values: AsyncIterable<T>, most = Infinity): Promise<T[]> {
  const list: T[] = [];
  for await (const value of values) if (list.push(value) === most) break;
  return list;
}

async function sha256(blob: Blob): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', await blob.arrayBuffer()));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

const QUICK: Record<string, Scenario> = {
  transport: async (http) => (await http.ready()).transport,
  async modes(http) {
    const seen: string[] = [];
    const order = [
      'ONLY_CACHE',
      'ONLY_NETWORK',
      'READ_CACHE_FAILED_REQUEST_NETWORK',
      'READ_CACHE_FAILED_REQUEST_NETWORK',
      'NETWORK_SUCCESS_WRITE_CACHE',
      'REQUEST_NETWORK_FAILED_READ_CACHE',
      'ONLY_CACHE',
    ] as const;
    for (const mode of order) {
      seen.push(
        await http
          .get('/modes')
          .cache(mode)
          .toText()
          .withMeta()
          .then(({ source, value }) => `${source} ${value}`, nameOf),
      );
    }
    return seen;
  },
  async followHeaders(http) {
    const source = async (): Promise<string> =>
      (await http.get('/etag').cache(CacheMode.FOLLOW_HEADERS).toText().withMeta()).source;
    return [await source(), await source(), await source()];
  },
  async largeEntry(http) {
    await http.get('/file').cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toBytes();
    return sha256(await http.get('/file').cache(CacheMode.ONLY_CACHE).toBlob());
  },
  retries: (http) => http.get('/flaky').toText(),
  cutBody: (http) => http.get('/cut', { retry: false }).toText().catch(nameOf),
  cutChunks: async (http) => ({
    ours: await http.get('/cut-chunks', { retry: false }).toText().catch(nameOf),
    fetch: await fetch('/cut-chunks')
      .then((response) => response.text())
      .catch(nameOf),
  }),
  tinyGzip: (http) => http.get('/tiny-gzip').toText(),
  async cancel(http) {
    const call = http.get('/held').toText().start();
    await http.get('/once-held').toText();
    call.cancel();
    return [await call.catch(nameOf), await http.get('/once-released').toText()];
  },
  async bodies(http) {
    const form = { title: 'é', file: new File(['content'], 'a.txt') };
    const echoed = await http.post('/echo').multipart(form).toResponse();
    const streamed = await http.fetch(new Request('/echo', { method: 'POST', body: 'from a Request' }));
    const file = (await echoed.formData()).get('file');
    return [
      file instanceof File && (await file.text()),
      await streamed.text(),
      await http
        .post('/echo')
        .body(new Blob(['stream']).stream())
        .toText(),
    ];
  },
  async replies(http) {
    const exact = await http
      .post('/echo', { bigIntegers: 'bigint' })
      .json([BigInt('9223372036854775807')])
      .toJson<bigint[]>()
      .catch(nameOf);
    const xml = http
      .post('/echo')
      .body('<a>é</a>')
      .toXml()
      .map(({ documentElement }) => documentElement.textContent);
    return [String(exact), await xml, await http.post('/echo').body('<a>').toXml().catch(nameOf)];
  },
  async streams(http) {
    const source = buffer(await http.get('/file').toSource());
    const first = await source.readUint8();
    await source.close();
    return {
      fetched: await sha256(await (await http.fetch('/file')).blob()),
      first,
      lines: await collect(http.get('/endless').toLines(), 3),
      events: (await collect(http.get('/events').toEvents(), 2)).map(({ data }) => data),
    };
  },
  async download(http) {
    const events: Progress[] = [];
    const file = await http
      .get('/resumable')
      .toDownload('../file', { onProgress: (event) => events.push(event) });
    return [
      await sha256(file),
      events.at(-1)?.fraction,
      (await http.downloads.list()).map(({ state }) => state),
    ];
  },
  async upload(http) {
    const events: Progress[] = [];
    const body = await http.get('/file').toBlob();
    const digest = await http
      .put('/upload')
      .body(body)
      .onUploadProgress((event) => events.push(event))
      .toText();
    return [digest, events.at(-1)?.loaded === body.size, events.at(-1)?.done];
  },
  async outbox(http) {
    await http.identity.set('sample');
    const tickets = await Promise.all([
      http
        .post('/write')
        .body(new Blob(['one']))
        .enqueue(),
      http.post('/write').body('two').enqueue(),
    ]);
    const results = await Promise.all(tickets.map(async (ticket) => (await ticket.result()).text()));
    await http.identity.clear();
    return results;
  },
  async watch(http) {
    const seen: unknown[] = [];
    await new Promise<void>((resolve) => {
      const stop = http
        .get('/watched')
        .toJson()
        .watch(({ value }) => {
          if (seen.push(value) === 1) return void http.cache.put('/watched', 2);
          stop();
          resolve();
        });
    });
    await http.idle();
    return seen;
  },
  async live(http) {
    const todos = collection<{ id: number; title: string }>(http, '/todos');
    const shown = new Set<string>();
    await todos.refresh();
    const stop = todos.subscribe(({ value = [] }) => shown.add(value.map(({ title }) => title).join()));
    await todos.update(await todos.create({ title: 'Tea' }), { title: 'Green tea' });
    await todos.delete(1);
    const isBusy = ({ pending, isStale } = todos.getSnapshot()): boolean => pending.length > 0 || isStale;
    while (isBusy()) await sleep(50);
    stop();
    return { shown: [...shown], rows: todos.getSnapshot().value };
  },
};

// Each has a worker of its own, in the scope of its name.
const SLOW: Record<string, Scenario> = {
  async idle(http) {
    const before = await http.get('/run').cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toText();
    await sleep(45_000);
    const after = await http.post('/run').toText();
    return {
      works: (await http.get('/run').cache(CacheMode.ONLY_CACHE).toText()) === before,
      restarted: after !== before,
    };
  },
  long: (http) => http.post('/long', { timeouts: { headers: false } }).toText(),
};

async function report(name: string, scenario: Scenario, http: Client): Promise<void> {
  const result = await scenario(http).catch((error: unknown) => `failed with ${String(error)}`);
  await fetch(`/report/${name}`, { method: 'POST', body: JSON.stringify(result) });
}

/** On a busy machine a dedicated worker may stand in at first, and these scenarios are about the service worker. */
async function clientFor(scope: string): Promise<Client> {
  const http = createClient({ worker: `/${scope}/sw.js` });
  for (let tries = 0; tries < 100 && (await http.ready()).transport !== 'service-worker'; tries++)
    await sleep(200);
  return http;
}

export async function runAll(): Promise<void> {
  for (const [name, scenario] of Object.entries(SLOW))
    void clientFor(name).then((http) => report(name, scenario, http));
  const http = await clientFor('quick');
  for (const [name, scenario] of Object.entries(QUICK))
    await Promise.race([report(name, scenario, http), sleep(20_000)]);
}
