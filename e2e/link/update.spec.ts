import { expect, HOLD, test } from '../support/fixtures.js';

const version = (name, more = '') => `serve({ ${more} interceptors: [(chain) => {
  chain.request.headers.set('x-worker', '${name}');
  return chain.proceed(chain.request);
}] })`;
const echoVersion = ({ headers }) => headers['x-worker'];
const update = () =>
  navigator.serviceWorker.ready.then((registration) => registration.update()).then(() => {});
const isWaiting = async () => {
  const { waiting, installing } = await navigator.serviceWorker.ready;
  return Boolean(waiting ?? installing);
};

test('a new worker takes over under steady requests, and no call is lost or doubled', async ({
  open,
  server,
}) => {
  server.on('/write', async (request) => {
    await new Promise((resolve) => setTimeout(resolve, 20));
    return echoVersion(request);
  });
  const pages = [await open({ worker: version('one') }), await open()];
  for (const page of pages) {
    await page.evaluate(() => {
      const loop = async () => {
        const answers = [];
        while (!window.stop_) answers.push(await http.post('/write').body(crypto.randomUUID()).toText());
        return answers;
      };
      window.loops = Promise.all([loop(), loop()]);
    });
  }
  await server.arrival('/write', 10);
  server.worker(version('two'));
  await pages[0].evaluate(update);
  await expect.poll(() => pages[0].evaluate(isWaiting)).toBe(false);
  await server.arrival('/write', server.requests.length + 20);

  const answers = [];
  for (const page of pages) answers.push(...(await page.evaluate(() => ((window.stop_ = true), loops))));
  for (const loop of answers) expect(loop.at(-1)).toBe('two');
  expect(answers.flat()).toHaveLength(server.requests.length);
  expect(new Set(server.requests.map(({ body }) => String(body))).size).toBe(server.requests.length);
});

test('a slow POST ends in the old worker while new calls go to the new one', async ({ open, server }) => {
  server.on('/slow', HOLD);
  server.on('/which', echoVersion);
  const page = await open({ worker: version('one'), client: '{ timeouts: { headers: false } }' });
  const slow = page.evaluate(() => http.post('/slow').toText());
  const held = await server.arrival('/slow');
  server.worker(version('two'));
  await page.evaluate(update);
  await expect.poll(() => page.evaluate(() => http.get('/which').toText())).toBe('two');
  held.reply(echoVersion);
  expect(await slow).toBe('one');
  await expect.poll(() => page.evaluate(isWaiting)).toBe(false);
});

test('with takeOver off, the new worker waits until the app lets it in', async ({ open, server }) => {
  server.on('/which', echoVersion);
  const page = await open({ worker: version('one') });
  server.worker(`${version('two', 'takeOver: false,')};
    addEventListener('message', ({ data, source }) => {
      if (data === 'skip') skipWaiting();
      else source.postMessage('greeted');
    });`);
  await page.evaluate(async () => {
    const greeted = new Promise((resolve) => (navigator.serviceWorker.onmessage = resolve));
    await (await navigator.serviceWorker.ready).update();
    await greeted;
  });
  expect(await page.evaluate(() => http.get('/which').toText())).toBe('one');
  await page.evaluate(async () => (await navigator.serviceWorker.ready).waiting.postMessage('skip'));
  // The browser waits for the old worker to fall idle, which a stream of calls would put off.
  await expect.poll(() => page.evaluate(isWaiting)).toBe(false);
  await expect.poll(() => page.evaluate(() => http.get('/which').toText())).toBe('two');
});

test('a page that is newer than the installed worker gets the current one', async ({
  open,
  server,
  page,
}) => {
  server.on('/which', echoVersion);
  server.files.set(
    '/sw.js',
    `addEventListener('message', ({ ports }) => ports[0]?.postMessage({ version: 0 }))`,
  );
  await page.goto(server.origin);
  await page.evaluate(() =>
    navigator.serviceWorker
      .register('/sw.js')
      .then(() => navigator.serviceWorker.ready)
      .then(() => {}),
  );
  await open({ page, worker: version('two') });
  expect(await page.evaluate(() => http.get('/which').toText())).toBe('two');
  await expect.poll(() => page.evaluate(() => http.ready())).toEqual({ transport: 'service-worker' });
});

test('a worker of an older protocol with no successor is a SetupError', async ({ open, server }) => {
  server.files.set(
    '/sw.js',
    `addEventListener('message', ({ ports }) => ports[0]?.postMessage({ version: 0 }))`,
  );
  const page = await open({ ready: false });
  const error = await page.evaluate(() => failure(http.get('/a').toText()));
  expect(error).toMatchObject({ name: 'SetupError', message: expect.stringContaining('no older than') });
});

test('every link of a page follows one new version after another', async ({ open, server }) => {
  server.on('/which', echoVersion);
  server.on('/slow', HOLD);
  const page = await open({ worker: version('one'), client: '{ timeouts: { headers: false } }' });
  await page.evaluate(() => (window.other = createClient({ worker: navigator.serviceWorker.ready })).ready());
  const slow = page.evaluate(() => http.post('/slow').toText());
  const held = await server.arrival('/slow');
  // A GET is resent when the browser stops the second version, still waiting, for the third.
  const ask = () => Promise.all([http, other].map((client) => client.get('/which').toText()));
  for (const name of ['two', 'three']) {
    server.worker(version(name));
    await page.evaluate(update);
    await expect.poll(() => page.evaluate(ask)).toEqual([name, name]);
  }
  held.reply(echoVersion);
  expect(await slow).toBe('one');
});
