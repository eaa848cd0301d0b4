import { expect, killWorker, test } from '../support/fixtures.js';
import { begin } from './files.js';

/** Gives the page `readers`: each opens a URL, and resolves to `next()`, which gives text or `undefined`, and `leave()`. */
function defineReaders() {
  const text = (bytes) => bytes && new TextDecoder().decode(bytes);
  const ofStream = (stream) => {
    const reader = stream.getReader();
    return { next: async () => text((await reader.read()).value), leave: () => reader.cancel() };
  };
  const ofLoop = (loop) => ({ next: async () => (await loop.next()).value, leave: () => loop.return() });
  const ofSource = (source) => {
    const next = async (sink = new io.ByteBuffer()) =>
      (await source.read(sink, 99)) ? sink.readUtf8() : undefined;
    return { next, leave: () => source.close() };
  };
  window.readers = {
    stream: async (url, signal) => ofStream(await http.get(url).signal(signal).toStream().timeout(50_000)),
    fetch: async (url, signal) => ofStream((await http.fetch(url, { signal })).body),
    source: async (url, signal) => ofSource(await http.get(url).signal(signal).toSource()),
    lines: (url, signal) => ofLoop(http.get(url).signal(signal).toLines()),
    events: (url, signal) => ofLoop(http.get(url).signal(signal).toEvents({ reconnect: false })),
  };
  window.drain = async (reader) => {
    while ((await reader.next()) !== undefined);
  };
}

test('leaving, aborting or dropping a quiet stream ends its request and frees the worker', async ({
  open,
  server,
  context,
}) => {
  server.on('*', begin('data: 1\n\n'));
  const page = await open();
  await page.evaluate(defineReaders);
  const reasons = await page.evaluate(async () => {
    const all = [];
    for (const start of Object.values(readers)) {
      const left = await start('/left');
      await left.next();
      const waiting = failure(drain(left));
      await http.dispatcher.state();
      await left.leave();
      await waiting;

      const controller = new AbortController();
      const aborted = await start('/aborted', controller.signal);
      await aborted.next();
      controller.abort('my reason');
      all.push(await failure(aborted.next()));
    }
    for await (const line of http.get('/break').toLines()) if (line) break;
    const tagged = http.get('/tagged').tag('feed').toLines();
    await tagged.next();
    await http.dispatcher.cancel({ tag: 'feed' });
    all.push((await failure(tagged.next())).name);
    await http.idle();
    return all;
  });
  expect(reasons).toEqual([...Array(5).fill({ thrown: 'my reason' }), 'AbortError']);

  await page.evaluate(async () => {
    for (const [name, start] of Object.entries(readers)) await (await start(`/dropped-${name}`)).next();
  });
  const session = await context.newCDPSession(page);
  const stillOpen = async () => {
    await session.send('HeapProfiler.collectGarbage');
    return server.requests.filter(({ response }) => !response.closed).map(({ path }) => path);
  };
  await expect.poll(stillOpen).toEqual([]);
  await page.evaluate(() => http.idle());
});

test('a stream that only its reader refers to outlives garbage collection', async ({ open, server }) => {
  server.on('/kept', begin('data: 1\n\n'));
  const page = await open();
  await page.evaluate(defineReaders);
  const session = await page.context().newCDPSession(page);
  await page.evaluate(async () => {
    window.kept = await Promise.all(Object.values(readers).map(async (start) => start('/kept')));
    for (const reader of kept) await reader.next();
    // Only a collection of young objects, which this garbage brings about, drops a live stream's script object.
    for (let count = 0; count < 200_000; count++) window.garbage = Array(100).fill(count);
  });
  await session.send('HeapProfiler.collectGarbage');
  for (const { response } of server.requests) response.end();
  expect(await page.evaluate(() => failure(Promise.all(kept.map(drain))))).toHaveProperty('resolved');
});

test('a cut connection or a killed worker is an error, never a short success', async ({
  open,
  server,
  otherServer,
}) => {
  server.on('/chunked', begin('data: 1\n\ndata: 2'));
  // A browser opens only six connections to a host.
  otherServer.on(
    '/sized',
    begin('data: 1\n\ndata: 2', { 'content-length': 1000, 'access-control-allow-origin': '*' }),
  );
  const requests = () => [...server.requests, ...otherServer.requests];
  const page = await open({ client: '{ timeouts: { stall: false } }' });
  await page.evaluate(defineReaders);
  const cut = () => requests().forEach(({ response }) => response.destroy());
  for (const [breakOff, name] of [
    [cut, 'NetworkError'],
    [() => killWorker(page), 'WorkerLostError'],
  ]) {
    await page.evaluate(
      async (urls) => {
        window.ends = [];
        for (const url of urls) {
          const all = await Promise.all(Object.values(readers).map(async (start) => start(url)));
          for (const reader of all) await reader.next().then(() => ends.push(failure(drain(reader))));
        }
      },
      ['/chunked', `${otherServer.origin}/sized`],
    );
    await breakOff();
    expect(await page.evaluate(() => Promise.all(ends))).toMatchObject(Array(10).fill({ name }));
  }
  expect(requests()).toHaveLength(20);
});
