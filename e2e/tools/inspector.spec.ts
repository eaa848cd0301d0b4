import { bundle } from '../support/bundle.js';
import { HOLD } from '../support/fixtures.js';
import { expect, test } from './fixtures.js';

const MARKUP = '<img src=x onerror="document.title=1">';

async function mount(page, options = { inline: true }) {
  await page.evaluate(
    bundle(`import * as all from './client/inspector/index.js'; Object.assign(globalThis, all);`),
  );
  expect(await page.evaluate(() => customElements.get('wayhouse-inspector'))).toBeUndefined();
  await page.evaluate(
    (given) => document.body.append((window.panel = createInspector(http, given))),
    options,
  );
  return (text) => page.getByRole('listitem').filter({ hasText: text });
}

test('the waterfall shows the calls of every tab, with their queue time, attempts, source and why', async ({
  open,
  page,
  server,
  wayhouse,
}) => {
  server.on('/flaky', { status: 503 }, 'A');
  server.on('/held', HOLD, 'B');
  server.on('/behind', 'C');
  server.on('/lost', HOLD);
  await open({ page, worker: 'serve({ dispatcher: { maxRequests: 1 }, retry: { delay: 1 } })' });
  const row = await mount(page);
  const other = await open();
  await other.evaluate(async () => {
    const read = http.get('/flaky?token=s3cret').cache('READ_CACHE_FAILED_REQUEST_NETWORK');
    await read.toText();
    await read.toText();
  });
  await expect(row('/flaky').locator('summary')).toHaveText([
    /GET \/flaky\?token=REDACTED.*200 cache.*the entry was valid/,
    /200 network.*2 attempts · queued \d.*no entry was stored/,
  ]);
  await row('2 attempts').locator('summary').click();
  await expect(row('2 attempts').locator('pre')).toContainText(/retry in .*, after 503/);

  await other.evaluate(() => void http.get('/held').toText().start());
  const held = await server.arrival('/held');
  await page.evaluate(() => void http.get('/behind').toText().start());
  await expect(row('/held').locator('.badge')).toHaveText('running');
  await expect(row('/behind').locator('.badge')).toHaveText('queued');
  held.reply('B');
  await expect(row('/behind')).toContainText(/200 network.*1 attempt · queued [1-9]/);
  expect((await row('/behind').locator('i.queue').boundingBox()).width).toBeGreaterThan(0);

  await other.evaluate(() => void failure(http.post('/lost').toText()));
  await expect(row('/lost').locator('.badge')).toHaveText('running');
  await wayhouse.killWorker();
  await expect(row('/lost').locator('.badge')).toHaveText('worker stopped');
  await page.getByRole('button', { name: 'Clear' }).click();
  await expect(page.getByRole('listitem')).toHaveCount(0);
});

test('cache entries are listed against the budget, shown as redacted text, and can be invalidated', async ({
  open,
  page,
  server,
  wayhouse,
}) => {
  server.on('/user', {
    json: { bio: MARKUP, password: 's3cret' },
    headers: { 'x-note': MARKUP, 'x-csrf': 's3cret' },
  });
  await open({ page, worker: 'serve({ cache: { maxBytes: 8192 } })' });
  const row = await mount(page);
  await page.evaluate(
    (tag) =>
      http
        .get('/user')
        .cache('NETWORK_SUCCESS_WRITE_CACHE', { tags: [tag] })
        .toText(),
    MARKUP,
  );
  await wayhouse.cache.seed('/signed?sig=s3cret', 'x'.repeat(2048));
  await wayhouse.cache.seed('/other', 1);
  await page.getByRole('tab', { name: 'Calls' }).press('ArrowRight');
  await expect(page.getByText(/2\.\d KiB of 8 KiB · 3 entries/)).toBeVisible();
  expect(await page.getByRole('meter').evaluate(({ value, max }) => value / max)).toBeGreaterThan(0.25);

  await row('/user').locator('summary').click();
  await expect(row('/user')).toContainText(`#${MARKUP}`);
  await expect(row('/user').locator('pre')).toContainText(`x-note: ${MARKUP}`);
  await expect(row('/user').locator('pre')).toContainText(`"bio": ${JSON.stringify(MARKUP)}`);
  await row('/signed').locator('summary').click();
  await expect(row('/signed')).toContainText('cannot be read by its URL alone');
  await expect(page.locator('img')).toHaveCount(0);
  expect(await page.evaluate(() => panel.shadowRoot.innerHTML)).not.toContain('s3cret');

  await page.getByRole('searchbox').fill('signed');
  await expect(page.getByRole('listitem')).toHaveCount(1);
  await row('/signed').getByRole('button', { name: 'Invalidate' }).click();
  await page.getByRole('searchbox').clear();
  await row('/user').getByRole('button', { name: 'Invalidate' }).click();
  await expect(page.getByRole('listitem')).toHaveText([/\/other/]);
  expect(await wayhouse.cache.entries()).toHaveLength(1);
  await page.getByRole('button', { name: 'Clear cache' }).click();
  await expect(page.getByText('0 B of 8 KiB')).toBeVisible();
});

test('writes can be retried, discarded and sent now from the floating panel', async ({
  open,
  page,
  server,
  wayhouse,
}) => {
  server.on('/retried', { status: 409 }, 'ok');
  server.on('/dropped', { status: 400 });
  server.on('/later', { status: 503, headers: { 'retry-after': 3600 } }, 'ok');
  await open({ page });
  const row = await mount(page, {});
  await page.evaluate(async (markup) => {
    for (const path of ['/retried', '/dropped', '/later'])
      await http.post(`${path}?api_key=s3cret`).enqueue({ queue: markup + path });
  }, MARKUP);
  await expect(page.getByRole('tab')).toHaveCount(0);
  await page.getByText('Wayhouse', { exact: true }).click();
  await page.getByRole('tab', { name: 'Outbox' }).click();
  await expect(row('/retried')).toContainText(/api_key=REDACTED.*failed.*<img.*1 attempt.*answered 409/);
  await expect(row('/dropped')).toContainText('failed');
  await expect(row('/later')).toContainText(/next in \d+ min/);
  await row('/retried').getByRole('button', { name: 'Retry' }).click();
  await row('/dropped').getByRole('button', { name: 'Discard' }).click();
  await expect(page.getByText('1 write waiting')).toBeVisible();
  await page.getByRole('button', { name: 'Send now' }).click();
  await expect(page.getByText('0 writes waiting')).toBeVisible();
  expect(await wayhouse.outbox()).toEqual([]);
  expect(['/retried', '/dropped', '/later'].map((path) => server.seen(path).length)).toEqual([2, 1, 2]);
});

test('it shows stale entries, temporary ids and what a write waits for', async ({ open, page, server }) => {
  server.on('/list', 'A');
  server.on('/cards', { status: 422 });
  await open({ page });
  const row = await mount(page);
  const id = await page.evaluate(async () => {
    await http.get('/list').cache(CacheMode.NETWORK_FIRST).toText();
    await http.cache.markStale({ url: '/list' });
    const card = http.outbox.tempId();
    await http.post('/cards').affects('board').enqueue({ creates: card });
    await http.put('/cards/{card}').path({ card }).enqueue({ queue: 'other' });
    return `${card.slice(0, 13)}…`;
  });
  await page.getByRole('tab', { name: 'Cache' }).click();
  await expect(row('/list')).toContainText('stale');
  await page.getByRole('tab', { name: 'Outbox' }).click();
  await expect(row('POST')).toContainText(`creates ${id} · affects #board`);
  await expect(row(`PUT /cards/${id}`)).toContainText(`waits for the create of ${id}`);
});

test('it hears nothing while out of the document, and keeps the latest 200 calls', async ({ open, page }) => {
  await open({ page });
  const row = await mount(page);
  await page.evaluate(async () => {
    const miss = (path) => failure(http.get(path).cache('ONLY_CACHE').toText());
    await Promise.all(Array.from({ length: 210 }, (_, index) => miss(`/many/${index}`)));
    panel.remove();
    await miss('/unheard');
    document.body.append(panel);
    await miss('/heard');
  });
  await expect(row('/heard')).toContainText('CacheMissError');
  await expect(row('/unheard')).toHaveCount(0);
  await expect(page.getByRole('listitem')).toHaveCount(200);
  expect(await page.evaluate(() => failure(() => createInspector({})))).toMatchObject({
    message: 'createInspector needs a Wayhouse client',
  });
});

test('an unknown option is refused by its name', async ({ open }) => {
  await expect(mount(await open(), { inlined: true })).rejects.toThrow('inlined is not a known option');
});
