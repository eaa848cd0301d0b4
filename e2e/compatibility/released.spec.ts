// What the released build stored still opens, and its pages and workers still work with today's.
import { chromium } from '@playwright/test';
import { bodies, flush, listed, result, sentHeader, write } from '../outbox/steps.js';
import { bundle, pageLibrary, workerScript } from '../support/bundle.js';
import { expect, HOLD, RESET, test } from '../support/fixtures.js';
import { bytesOf, equip, file, HALF, sha256, stored } from '../transfers/files.js';
import { hasReleasedCommit, RELEASED_COMMIT, releasedBuild } from './released.js';
import { serveTour, TOUR_PAGE, TOUR_RESULTS } from './tour-server.js';

test.skip(!process.env.CI && !hasReleasedCommit(), `The history lacks the commit ${RELEASED_COMMIT}`);

/** The options of a worker that names itself and the identity's data in each request, and backs off for an hour. */
const named = (name) => `{
  outbox: { delay: 3_600_000, maxDelay: 3_600_000 },
  interceptors: [(chain) => {
    chain.request.headers.set('x-worker', '${name}');
    chain.request.headers.set('x-data', JSON.stringify(chain.identity.data ?? null));
    return chain.proceed(chain.request);
  }],
}`;

function deployReleased(server) {
  const { library, worker } = releasedBuild();
  server.files.set('/wayhouse.js', library).set('/sw.js', worker(named('released')));
  server.on('/which', ({ headers }) => headers['x-worker']);
}

function deployToday(server) {
  server.files.set('/wayhouse.js', pageLibrary());
  server.worker(`serve(${named('today')})`);
}

/** Waits until the outbox's writes have these states, and the first has been tried. */
async function untilStates(page, ...states) {
  const list = () => page.evaluate(() => http.outbox.list());
  await expect.poll(list).toMatchObject(states.map((state) => ({ state })));
  await expect.poll(async () => (await list())[0].attempts).toBeGreaterThan(0);
}

async function untilUpgraded(page) {
  await expect.poll(() => page.evaluate(() => http.get('/which').toText())).toBe('today');
}

test("a profile that the released build filled is read and delivered by today's", async ({
  open,
  server,
  launchOptions,
}, info) => {
  const profile = info.outputPath('profile');
  const [large, video] = [bytesOf('large', 4_500_000), bytesOf('video')];
  deployReleased(server);
  server.on('/notes', { json: ['milk'] });
  server.on('/tagged', 'T');
  server.on('/search', ({ body }) => `found ${String(body)}`);
  server.on('/fresh', { body: 'F', headers: { 'cache-control': 'max-age=3600', vary: 'accept-language' } });
  server.on('/large', { body: large });
  server.on('/whole', file(video));
  server.on('/half', file(video, { holdAt: HALF }), file(video));
  server.on('/done', 'the reply');
  server.on('/refused', { status: 422 });
  server.on('/w', { status: 503 });
  const readAll = async (mode) => {
    const reads = [
      http.get('/notes?b=2&a=1').cache(mode).toJson(),
      http
        .get('/tagged')
        .cache(mode, { tags: ['tag'] })
        .toText(),
      http.post('/search').json({ q: 'é' }).cache(mode).toText(),
      http.get('/fresh').header('accept-language', 'de').cache('FOLLOW_HEADERS').toText(),
      http.get('/large').cache(mode).toBlob().map(digest),
    ];
    return Promise.all(reads);
  };
  const values = [['milk'], 'T', 'found {"q":"é"}', 'F', sha256(large)];

  const first = await chromium.launchPersistentContext(profile, launchOptions);
  const before = await equip(open({ page: first.pages()[0] }));
  await before.evaluate(() => http.identity.set('bob'));
  const bobs = await write(before, "Bob's");
  await untilStates(before, 'queued');
  await before.evaluate(() =>
    http.identity.set('ann', { team: 7 }, { headers: { authorization: 'Bearer ann' } }),
  );
  expect(await before.evaluate(readAll, 'NETWORK_SUCCESS_WRITE_CACHE')).toEqual(values);
  await before.evaluate(() => download('/whole'));
  await before.evaluate(() => void download('/half'));
  await stored(before, '/half');
  const delivered = await write(before, 'delivered', {}, '/done');
  const refused = await write(before, 'refused', { queue: 'other' }, '/refused');
  const text = await write(before, 'text', { data: { note: 1 } });
  const blob = await before.evaluate(
    async () =>
      (
        await http
          .put('/w')
          .body(new Blob(['blob']))
          .invalidates('tag')
          .enqueue()
      ).id,
  );
  await untilStates(before, 'failed', 'queued', 'queued');
  await before.evaluate(() => http.downloads.pause('/half').then(() => http.idle()));
  await first.close();

  deployToday(server);
  for (const path of ['/notes', '/tagged', '/search', '/fresh', '/large', '/whole']) server.on(path, RESET);
  const second = await chromium.launchPersistentContext(profile, launchOptions);
  const page = await equip(open({ page: second.pages()[0] }));
  await untilUpgraded(page);
  expect(await page.evaluate(() => http.identity.get())).toBe('ann');
  expect(await page.evaluate(readAll, 'ONLY_CACHE')).toEqual(values);
  expect(await page.evaluate(() => http.cache.stats())).toMatchObject({ entries: 5 });
  expect(await page.evaluate(() => http.downloads.get('/whole').then(digest))).toBe(sha256(video));
  expect(await page.evaluate(() => download('/half'))).toBe(sha256(video));
  expect(sentHeader(server, 'range', '/half')).toEqual([undefined, `bytes=${HALF}-`]);
  expect(await page.evaluate(() => http.outbox.list())).toMatchObject([
    { id: refused, state: 'failed', queue: 'other' },
    { id: text, data: { note: 1 } },
    { id: blob, method: 'PUT' },
  ]);
  expect(await result(page, delivered)).toBe('the reply');
  expect(await result(page, refused)).toBe('HttpStatusError');

  const accepted = [];
  const accept = ({ body, headers }) => {
    accepted.push([String(body), headers['idempotency-key'], headers.authorization, headers['x-data']]);
    return headers['x-worker'];
  };
  server.on('/w', accept);
  await flush(page);
  expect([await result(page, text), await result(page, blob)]).toEqual(['today', 'today']);
  expect(await page.evaluate(() => failure(http.get('/tagged').cache('ONLY_CACHE').toText()))).toMatchObject({
    name: 'CacheMissError',
  });
  server.on('/refused', accept);
  await page.evaluate((id) => http.outbox.retry(id), refused);
  await listed(page);
  await page.evaluate(() => http.identity.set('bob'));
  await flush(page);
  expect(await result(page, bobs)).toBe('today');
  expect(accepted).toEqual([
    ['text', text, 'Bearer ann', '{"team":7}'],
    ['blob', blob, 'Bearer ann', '{"team":7}'],
    ['refused', refused, 'Bearer ann', '{"team":7}'],
    ["Bob's", bobs, undefined, 'null'],
  ]);
  await second.close();
});

test("a released page works against today's worker", async ({ page, server }) => {
  serveTour(server, releasedBuild().tour, workerScript('serve()'));
  await page.goto(server.origin);
  expect(await page.evaluate(() => tour())).toEqual(TOUR_RESULTS);
});

test("today's page works against the released worker, as on the first load after a deploy", async ({
  page,
  server,
}) => {
  serveTour(server, bundle(TOUR_PAGE), releasedBuild().worker());
  await page.goto(server.origin);
  expect(await page.evaluate(() => tour())).toEqual(TOUR_RESULTS);
});

for (const serviceWorkers of ['allow', 'block']) {
  test.describe(`service workers: ${serviceWorkers}`, () => {
    test.use({ serviceWorkers });

    test('a released tab stays open during the upgrade, and goes on working', async ({ open, server }) => {
      deployReleased(server);
      server.on('/list', 'A');
      server.on('/slow', HOLD);
      server.on('/w', { status: 503 });
      const old = await open({ client: '{ timeouts: { headers: false } }' });
      await old.evaluate(async () => {
        await http.identity.set('ann');
        window.seen = { list: [], ids: [] };
        http.identity.subscribe((id) => seen.ids.push(id));
        http.outbox.subscribe((writes) => (seen.queued = writes.length));
        http
          .get('/list')
          .toText()
          .watch(({ value }) => seen.list.push(value));
        window.slow = http.post('/slow').toText().then();
        window.reply = (await http.post('/w').body('before').enqueue()).result();
      });
      const seen = () => old.evaluate(() => window.seen);
      await expect.poll(seen).toEqual({ list: ['A'], ids: [], queued: 1 });
      await untilStates(old, 'queued');

      deployToday(server);
      const page = await open();
      await untilUpgraded(page);
      expect(await page.evaluate(() => http.get('/list').cache('ONLY_CACHE').toText())).toBe('A');
      await write(page, 'from the new tab');
      await write(old, 'from the old tab');
      (await server.arrival('/slow')).reply('slow');
      expect(await old.evaluate(() => slow)).toBe('slow');

      const accepted = [];
      server.on('/w', ({ body }) => String(accepted.push(String(body))));
      await flush(page);
      expect(await old.evaluate(async () => (await reply).text())).toBe('1');
      await listed(page);
      expect(accepted).toEqual(['before', 'from the new tab', 'from the old tab']);
      await page.evaluate(() => http.cache.put('/list', new Response('B')));
      await expect.poll(seen).toEqual({ list: ['A', 'B'], ids: [], queued: 0 });
      server.on('/list', "Bob's");
      await page.evaluate(() => http.identity.set('bob'));
      await expect.poll(seen).toEqual({ list: ['A', 'B', "Bob's"], ids: ['bob'], queued: 0 });
      expect(bodies(server, '/slow')).toHaveLength(1);
    });
  });
}
