// A page that uses each part of the library once. It is also bundled with the released commit, so it keeps to that
// commit's exports. `tour-server.ts` has the server's part and what each step must give.
import { createCall, createClient, createScope, HttpStatusError, type Client } from '../../client/index.js';
import { buffer, ByteBuffer, compress, decompress, sinkFrom, sourceFrom } from '../../client/io/index.js';

const nameOf = (error: unknown): string => (error instanceof Error ? error.name : String(error));

async function collect<T>(values: AsyncIterable<T>, most = Infinity): Promise<T[]> {
  const list: T[] = [];
  for await (const value of values) if (list.push(value) === most) break;
  return list;
}

/** The values that a listener is given, one at a time. */
function queue<T>(): { push: (value: T) => void; next: () => Promise<T | undefined> } {
  let push = (_value: T): void => {};
  const reader = new ReadableStream<T>({
    start: (controller) => void (push = (value) => controller.enqueue(value)),
  }).getReader();
  return { push, next: async () => (await reader.read()).value };
}

const STEPS: Record<string, (http: Client) => Promise<unknown>> = {
  async modes(http) {
    const seen: string[] = [];
    for (const mode of [
      'ONLY_CACHE',
      'ONLY_NETWORK',
      'READ_CACHE_FAILED_REQUEST_NETWORK',
      'READ_CACHE_FAILED_REQUEST_NETWORK',
      'NETWORK_SUCCESS_WRITE_CACHE',
      'REQUEST_NETWORK_FAILED_READ_CACHE',
    ] as const) {
      const call = http.get('/modes', { retry: false }).cache(mode).toText().withMeta();
      seen.push(await call.then(({ source, value }) => `${source} ${value}`, nameOf));
    }
    return seen;
  },
  async followHeaders(http) {
    const call = http.get('/etag').cache('FOLLOW_HEADERS').toText().withMeta().repeat(3);
    return (await collect(call)).map(({ source }) => source);
  },
  async largeEntry(http) {
    await http.get('/large').cache('NETWORK_SUCCESS_WRITE_CACHE').toBytes();
    return (await http.get('/large').cache('ONLY_CACHE').toBytes()).length;
  },
  async writes(http) {
    const progress: boolean[] = [];
    const upload = http
      .put('/echo')
      .body('up')
      .onUploadProgress(({ done }) => progress.push(done));
    return [
      await http.post('/echo').json({ é: 1 }).toJson(),
      await (await http.fetch('/echo', { method: 'POST', body: 'fetched' })).text(),
      await upload.toText(),
      progress.at(-1),
    ];
  },
  async errors(http) {
    const missing = await http
      .get('/missing')
      .toText()
      .catch((error: unknown) => error instanceof HttpStatusError && error.status);
    const failures = [
      http.get('/reset', { retry: false }).toText(),
      http.get('/held', { retry: false, timeouts: { headers: 20 } }).toText(),
      http.post('/echo').body('{').toJson(),
    ];
    return [missing, ...(await Promise.all(failures.map((call) => call.catch(nameOf))))];
  },
  async operators(http) {
    const scope = createScope();
    const scoped = scope.run(http.get('/held').toText()).catch(nameOf);
    scope[Symbol.dispose]();
    let isClosed = false;
    const counting = createCall(async function* () {
      try {
        for (let count = 1; ; count++) yield count;
      } finally {
        isClosed = true;
      }
    });
    const counted = await collect(
      counting.map((count) => count * 2),
      2,
    );
    return {
      retried: await http.get('/flaky').toText().retry(2),
      timedOut: await http.get('/held').toText().timeout(20).retry(1).onErrorReturn(nameOf),
      scoped: await scoped,
      counted,
      isClosed,
    };
  },
  async streams(http) {
    return {
      fetched: (await (await http.fetch('/large')).blob()).size,
      lines: await collect(http.get('/endless').toLines(), 3),
      afterLeaving: await http.get('/once-left').toText(),
      events: (await collect(http.get('/events').toEvents(), 2)).map(({ data }) => data),
    };
  },
  async watch(http) {
    const { push, next } = queue<unknown>();
    const stop = http
      .get('/watched')
      .toJson()
      .watch(({ value }) => push(value), { onReset: () => push('reset') });
    const seen = [await next()];
    await http.cache.put('/watched', 'put');
    seen.push(await next());
    await http.cache.invalidate({ url: '/watched' });
    seen.push(await next());
    await http.identity.set('watcher');
    seen.push(await next(), await next());
    stop();
    return seen;
  },
  async identity(http) {
    const { push, next } = queue<string | undefined>();
    const stop = http.identity.subscribe(push);
    await http.identity.set('ann', {}, { headers: { authorization: 'Bearer ann' } });
    const signedIn = [await next(), await http.identity.get()];
    const sent = await http.get('/me').cache('NETWORK_SUCCESS_WRITE_CACHE').toText();
    await http.identity.clear();
    const signedOut = [await next(), await http.get('/me').cache('ONLY_CACHE').toText().catch(nameOf)];
    stop();
    return [...signedIn, sent, ...signedOut];
  },
  async outbox(http) {
    const { push, next } = queue<string>();
    const stop = http.outbox.subscribe((writes) => push(writes.map(({ state }) => state).join()));
    const refused = await http.post('/refused').body('one').enqueue({ data: 'note' });
    const behind = await http.post('/echo').body('two').enqueue();
    const failure = await refused.result().catch(nameOf);
    while ((await next()) !== 'failed,queued');
    const [first] = await http.outbox.list();
    await http.outbox.retry(refused.id);
    await http.outbox.flush();
    const unread = (await http.outbox.results()).length;
    const results = [await http.outbox.result(refused.id), await behind.result()];
    while ((await next()) !== '');
    stop();
    return [failure, first?.data, unread, ...(await Promise.all(results.map((reply) => reply.text())))];
  },
  async downloads(http) {
    let fraction: number | undefined;
    let streamed = 0;
    await http.get('/large').toDownload('file', { onProgress: (event) => (fraction = event.fraction) });
    const sink = new WritableStream<Uint8Array>({ write: ({ length }) => void (streamed += length) });
    await http.get('/large').toDownload(sink);
    const states = (await http.downloads.list()).map(({ name, state }) => `${name} ${state}`);
    const size = (await http.downloads.get('file'))?.size;
    await http.downloads.delete('file');
    return { fraction, streamed, states, size, left: await http.downloads.list() };
  },
  async controls(http) {
    const steps: string[] = [];
    const stop = http.onEvent(({ type }) => steps.push(type));
    await http.cache.clear();
    await http.cache.prefetch('/me');
    stop();
    await http.dispatcher.configure({ maxRequests: 7 });
    const held = http.get('/held').tag('slow').toText().catch(nameOf);
    await http.dispatcher.cancel({ tag: 'slow' });
    await http.idle();
    return {
      steps: [steps[0], steps.at(-1)],
      entries: (await http.cache.entries()).map(({ url }) => new URL(url).pathname),
      count: (await http.cache.stats()).entries,
      maxRequests: (await http.dispatcher.state()).maxRequests,
      held: await held,
    };
  },
  async io() {
    const packed = new ByteBuffer();
    const sink = buffer(compress(sinkFrom(packed)));
    await sink.writeBigInt64(BigInt('-9007199254740993'), true);
    await sink.writeUtf8('é\r\nlast');
    await sink.close();
    const source = buffer(decompress(sourceFrom(packed)));
    return [String(await source.readBigInt64(true)), ...(await collect(source.lines()))];
  },
};

/** Runs the steps in turn, and gives what each saw. */
export async function tour(): Promise<Record<string, unknown>> {
  const http = createClient();
  const seen: Record<string, unknown> = await http.ready();
  for (const [name, step] of Object.entries(STEPS)) {
    const stuck = new Promise((resolve) => setTimeout(resolve, 20_000, 'It did not end'));
    seen[name] = await Promise.race([step(http).catch((error: unknown) => String(error)), stuck]);
  }
  return seen;
}
