import { workerScript } from '../support/bundle.js';
import { expect, test } from '../support/fixtures.js';

const script = (body) => ({ headers: { 'content-type': 'text/javascript' }, body });
const BROKEN = {
  'is a 404': [{ status: 404 }, /answered with 404.*`worker` option/],
  'is an HTML fallback page': [
    { headers: { 'content-type': 'text/html' }, body: '<!doctype html>' },
    /text\/html.*fallback page/,
  ],
  throws: [script('throw new Error("broken on purpose")'), /broken on purpose.*Mend/],
  'has a bad option': [
    script(workerScript('serve({ dispatcher: { maxRequests: 0 } }) // on purpose')),
    /dispatcher.maxRequests/,
  ],
  'never calls serve()': [script(''), /must call serve\(\)/],
};

for (const [fault, [reply, message]] of Object.entries(BROKEN)) {
  test(`a worker script that ${fault} gives a SetupError with the URL and the fix`, async ({
    page,
    server,
  }) => {
    server.on('/sw.js', reply);
    await page.goto(server.origin);
    const errors = await page.evaluate(() => {
      const http = createClient();
      const describe = (error) => [error instanceof SetupError, error.url, error.message];
      return Promise.all(
        [http.ready(), http.post('/a').toText(), http.fetch('/a')].map((call) => call.catch(describe)),
      );
    });
    for (const error of errors)
      expect(error).toEqual([true, `${server.origin}/sw.js`, expect.stringMatching(message)]);
    expect(errors[0][2]).toContain(`${server.origin}/sw.js`);
  });
}

test('a client recovers once its script is there', async ({ open, server }) => {
  server.files.delete('/sw.js');
  server.on('/a', 'A');
  const page = await open({ ready: false });
  expect(await page.evaluate(() => failure(http.get('/a').toText()))).toMatchObject({ name: 'SetupError' });
  server.worker('serve()');
  expect(await page.evaluate(() => http.get('/a').toText())).toBe('A');
});

test('a script on another origin is a SetupError that says so', async ({ open, otherServer }) => {
  const page = await open({ ready: false, client: `{ worker: '${otherServer.origin}/sw.js' }` });
  expect((await page.evaluate(() => failure(http.ready()))).message).toContain(
    "must be on the page's origin",
  );
});

test('calls made before the link is up wait for it, on a first visit', async ({ page, server }) => {
  server.on('*', ({ path }) => path);
  await page.goto(server.origin);
  const result = await page.evaluate(() => {
    const http = createClient();
    return Promise.all([http.get('/a').toText(), http.post('/b').toText(), http.ready()]);
  });
  expect(result).toEqual(['/a', '/b', { transport: 'service-worker' }]);
});

test('createClient registers the worker before any call', async ({ open, server }) => {
  const page = await open({ ready: false });
  expect(await page.evaluate(async () => (await navigator.serviceWorker.ready).active.scriptURL)).toBe(
    `${server.origin}/sw.js`,
  );
});

test('another service worker on the scope is replaced only when told, and can be joined', async ({
  open,
  server,
  page,
}) => {
  server.on('/a', 'A');
  server.worker('serve()', '/app-sw.js');
  await page.goto(server.origin);
  await page.evaluate(() =>
    navigator.serviceWorker
      .register('/app-sw.js')
      .then(() => navigator.serviceWorker.ready)
      .then(() => {}),
  );
  const activeScript = async () => new URL((await navigator.serviceWorker.ready).active.scriptURL).pathname;

  await open({ page, ready: false });
  expect((await page.evaluate(() => failure(http.ready()))).message).toMatch(
    /app-sw\.js.*Call serve\(\).*replaceWorker/,
  );
  await open({ page, client: '{ worker: navigator.serviceWorker.ready }' });
  expect(await page.evaluate(() => http.get('/a').toText())).toBe('A');
  expect(await page.evaluate(activeScript)).toBe('/app-sw.js');
  await open({ page, client: '{ replaceWorker: true }' });
  await expect.poll(() => page.evaluate(activeScript)).toBe('/sw.js');
});

test("serve() leaves the app's own messages and fetches alone", async ({ open, server }) => {
  server.on('/plain', 'A');
  const page = await open({
    worker: `serve(); addEventListener('message', ({ data, source }) => data?.wayhouse || source.postMessage(['echo', data]))`,
  });
  const echoes = await page.evaluate(async () => {
    const { active } = await navigator.serviceWorker.ready;
    const echoes = [];
    for (const message of [null, 'text', { type: 'SKIP_WAITING' }]) {
      active.postMessage(message);
      echoes.push(
        await new Promise((resolve) => (navigator.serviceWorker.onmessage = ({ data }) => resolve(data[1]))),
      );
    }
    return echoes;
  });
  expect(echoes).toEqual([null, 'text', { type: 'SKIP_WAITING' }]);
  await open({ page });
  const [response] = await Promise.all([
    page.waitForResponse('**/plain'),
    page.evaluate(() => void fetch('/plain')),
  ]);
  expect(response.fromServiceWorker()).toBe(false);
});

test('two apps on one origin with different scopes do not mix', async ({ open, server }) => {
  server.on('/a', 'A');
  server.worker('serve()', '/one/sw.js');
  server.worker('serve()', '/two/sw.js');
  const one = await open({ url: '/one/', client: `{ worker: 'sw.js' }` });
  const two = await open({ url: '/two/', client: `{ worker: 'sw.js' }` });
  await one.evaluate(() => http.get('/a').cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toText());
  expect(
    await two.evaluate(() => failure(http.get('/a').cache(CacheMode.ONLY_CACHE).toText())),
  ).toMatchObject({ name: 'CacheMissError' });
  await one.evaluate(() => http.identity.set('ann'));
  expect(await two.evaluate(() => http.identity.get())).toBeUndefined();
});

test('a module worker serves too', async ({ open, server }) => {
  server.on('/a', 'A');
  const page = await open({ worker: 'export {}; serve()', client: `{ workerType: 'module' }` });
  expect(await page.evaluate(() => Promise.all([http.get('/a').toText(), http.ready()]))).toEqual([
    'A',
    { transport: 'service-worker' },
  ]);
});

test('a registration that fails, or is not there, is a SetupError', async ({ open }) => {
  for (const worker of [
    `navigator.serviceWorker.register('/missing.js')`,
    'navigator.serviceWorker.getRegistration()',
  ]) {
    const page = await open({ ready: false, client: `{ worker: ${worker} }` });
    expect(await page.evaluate(() => failure(http.get('/a').toText()))).toMatchObject({ name: 'SetupError' });
  }
});
